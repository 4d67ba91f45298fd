// The vector field of a small image, drawn on its cubical complex. The unit is one step of the doubled grid.

import { html, keyItems, scrolling, svg } from "./dom.js";
import { counted } from "./words.js";

/** @typedef {import("./types").Report} Report */

const LONGEST_SIDE = 32;
const MOST_PIXELS = 1024;
/** A volume takes two drawings for each slice. */
const MOST_SLICES = 8;

/** @param {Report} report */
export function canDrawCells({ input: { shape }, settings, matrices }) {
  if (!shape || settings.complex !== "cubical" || matrices[0].original.rows === 0) return false;
  const [width, height, depth = 1] = [...shape].reverse();
  return Math.max(width, height) <= LONGEST_SIDE && depth <= MOST_SLICES && width * height * depth <= MOST_PIXELS;
}

/**
 * `[z, y, x]`, in a plane too.
 * @param {number[]} cell
 */
const place = (cell) => (cell.length === 3 ? cell : [0, ...cell]);

/** @param {Report} report With `include=cells,reduced`. */
export function drawCells({ cells = [], critical = [], vector_field, input: { shape = [] }, settings }) {
  // A pixel is a square when corners join, and otherwise a vertex.
  const squares = [8, 26].includes(Number(settings.connectivity));
  const [height, width] = shape.slice(-2).map((pixels) => 2 * pixels - (squares ? 0 : 2));
  /** @type {Map<number, SVGElement[]>} */
  const layers = new Map();
  const add = (/** @type {number} */ z, /** @type {SVGElement} */ mark) => {
    if (!layers.has(z)) layers.set(z, []);
    layers.get(z)?.push(mark);
  };

  // Later marks lie on top.
  for (const [z, y, x] of cells.flat().reverse().map(place)) add(z, cellMark(y, x, false));
  critical.forEach((numbers, n) => {
    for (const [z, y, x] of numbers.map((number) => place(cells[n][number - 1]))) add(z, cellMark(y, x, true));
  });
  vector_field.forEach(({ pairs }, n) => {
    for (const [row, col] of pairs ?? []) {
      const from = place(cells[n][row - 1]);
      add(from[0], arrow(from, place(cells[n + 1][col - 1])));
    }
  });

  const volume = shape.length === 3;
  const step = Math.max(11, Math.min(24, (volume ? 220 : 680) / (Math.max(width, height) + 1)));
  const box = {
    viewBox: `-0.5 -0.5 ${width + 1} ${height + 1}`,
    width: (width + 1) * step,
    height: (height + 1) * step,
  };
  const drawings = [...layers]
    .sort(([a], [b]) => a - b)
    .map(([z, marks]) => {
      const name = volume ? layerName(z + (squares ? 1 : 2), shape[0]) : "";
      const drawing = svg(
        "svg",
        { class: "cells", role: "img", "aria-label": name || "Cells and arrows", ...box },
        ...marks,
      );
      return html("div", {}, html("p", { class: "quiet" }, name), drawing);
    });
  const arrows = counted(
    vector_field.reduce((sum, { size }) => sum + size, 0),
    "arrow",
  );
  const text =
    "Each arrow pairs a corner with an edge, or an edge with a face, and the two cancel. Those left over are critical." +
    (volume
      ? " Faces pair with cubes too. A ring is an arrow to the drawing before, and a cross is one to the next."
      : "");
  const key = keyItems([
    ["arrows", arrows],
    ["left-over", counted(critical.flat().length, "critical cell")],
  ]);
  return [
    html("p", {}, text),
    html("ul", { class: "key" }, ...key),
    scrolling("The vector field", html("div", { class: "layers" }, ...drawings)),
  ];
}

/**
 * @param {number} doubled Twice the slice's number; odd between two slices.
 * @param {number} slices
 */
function layerName(doubled, slices) {
  const slice = Math.floor(doubled / 2);
  if (doubled % 2 === 0) return `Slice ${slice}`;
  if (slice === 0) return "Before slice 1";
  return slice === slices ? `After slice ${slice}` : `Between slices ${slice} and ${slice + 1}`;
}

/**
 * A cell extends along its odd coordinates.
 * @param {number} y
 * @param {number} x
 * @param {boolean} critical
 */
function cellMark(y, x, critical) {
  const [down, across, style] = [y % 2, x % 2, critical ? " critical" : ""];
  if (!down && !across) return svg("circle", { class: `vertex${style}`, cx: x, cy: y, r: critical ? 0.2 : 0.1 });
  const reach = critical ? 0.7 : 1;
  const [x1, y1, x2, y2] = [x - across * reach, y - down * reach, x + across * reach, y + down * reach];
  return down && across
    ? svg("rect", { class: `square${style}`, x: x1, y: y1, width: 2 * reach, height: 2 * reach })
    : svg("line", { class: `edge${style}`, x1, y1, x2, y2 });
}

/**
 * @param {number[]} from
 * @param {number[]} to
 */
function arrow([z, y, x], to) {
  const [dz, dy, dx] = [to[0] - z, to[1] - y, to[2] - x];
  if (dz < 0) return svg("circle", { class: "arrow", cx: x, cy: y, r: 0.25 });
  const d = dz > 0 ? "M-.2-.2L.2.2M-.2.2L.2-.2" : "M0 0H1M.7-.22L1 0 .7.22";
  const transform = `translate(${x} ${y}) rotate(${(Math.atan2(dy, dx) * 180) / Math.PI})`;
  return svg("path", { class: "arrow", d, transform });
}
