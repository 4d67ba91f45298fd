// The counts at every threshold, drawn over the slider that picks one.

import { html, keyItems, svg } from "./dom.js";
import { noun, rankNames, whole } from "./words.js";

/** @typedef {import("./types").CurvePoint} CurvePoint */

const [WIDTH, TOP, BOTTOM] = [320, 12, 112];

/** @param {import("./types").Value} value */
const tick = (value) => String(Number.isInteger(value) ? value : Number(Number(value).toPrecision(4)));

/**
 * The first and last of the points around a threshold that all have one number of objects. A few points
 * agree by chance, and past the last object all do, so neither is flat.
 * @param {CurvePoint[]} points
 * @param {number} threshold
 */
export function flatStretch(points, threshold) {
  const at = points.filter((point) => Number(point.threshold) <= threshold).length - 1;
  if (at < 0 || points[at].ranks[0] === 0) return undefined;
  const same = (/** @type {number} */ i) => points[i]?.ranks[0] === points[at].ranks[0];
  let [first, last] = [at, at];
  while (same(first - 1)) first -= 1;
  while (same(last + 1)) last += 1;
  const isLong = last - first >= Math.max(2, points.length / 20);
  return isLong && threshold <= Number(points[last].threshold) ? [points[first], points[last]] : undefined;
}

/**
 * @param {CurvePoint[]} points At least two.
 * @param {number} threshold
 * @param {(threshold: import("./types").Value) => void} pick Called on a click.
 */
export function drawCurve(points, threshold, pick) {
  const ends = [points[0].threshold, points[points.length - 1].threshold];
  const [low, high] = ends.map(Number);
  // Halved, since the range of floats may overflow.
  const x = (/** @type {import("./types").Value} */ value) =>
    (WIDTH * (Number(value) / 2 - low / 2)) / (high / 2 - low / 2) || 0;
  // Noise gives thousands of specks at one threshold. On a linear scale they would flatten all that matters.
  const most = Math.max(1, ...points.flatMap(({ ranks }) => ranks));
  const y = (/** @type {number} */ count) => BOTTOM - ((BOTTOM - TOP) * Math.log1p(count)) / Math.log1p(most);

  const label = "The counts at each threshold, on a logarithmic scale";
  const plot = svg("svg", {
    viewBox: `0 0 ${WIDTH} ${BOTTOM + 14}`,
    preserveAspectRatio: "none",
    role: "img",
    "aria-label": label,
  });
  const flat = flatStretch(points, threshold)?.map((point) => x(point.threshold));
  if (flat)
    plot.append(svg("rect", { class: "flat", x: flat[0], width: flat[1] - flat[0], y: TOP, height: BOTTOM - TOP }));
  const rules = most < 10 ? [...new Set([1, most])] : Array.from(String(most), (_, power) => 10 ** power);
  for (const count of [0, ...rules])
    plot.append(svg("line", { class: "rule", x1: 0, x2: WIDTH, y1: y(count), y2: y(count) }));
  const names = rankNames(points[0].ranks);
  for (const n of [...names.keys()].reverse()) {
    const line = points.map((point) => `${x(point.threshold).toFixed(1)},${y(point.ranks[n]).toFixed(1)}`);
    plot.append(svg("polyline", { class: `curve-${names[n]}`, points: line.join(" ") }));
  }
  if (threshold >= low && threshold <= high) {
    plot.append(svg("line", { class: "chosen", x1: x(threshold), x2: x(threshold), y1: TOP - 4, y2: BOTTOM + 3 }));
  }
  plot.append(
    ...rules.map((count) => svg("text", { x: WIDTH, y: y(count) - 2, "text-anchor": "end" }, whole(count))),
    svg("text", { x: 0, y: BOTTOM + 13 }, tick(ends[0])),
    svg("text", { x: WIDTH, y: BOTTOM + 13, "text-anchor": "end" }, tick(ends[1])),
  );
  plot.addEventListener("click", (event) => {
    const box = plot.getBoundingClientRect();
    const share = Math.max(0, Math.min(1, (event.clientX - box.x) / box.width));
    pick(points[Math.round(share * (points.length - 1))].threshold);
  });
  return [html("ul", { class: "key" }, ...keyItems(names.map((name) => [`curve-${name}`, noun(2, name)]))), plot];
}
