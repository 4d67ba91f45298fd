// The vector field of a small matrix or complex, marked on its boundary matrices.

import { html, keyItems, scrolling } from "./dom.js";
import { subscripted } from "./words.js";

/** @typedef {import("./types").Report} Report */

const LONGEST_SIDE = 32;
const MOST_MATRICES = 8;

/** @param {Report} report */
export const canDrawMatrices = ({ matrices }) =>
  matrices.length <= MOST_MATRICES &&
  matrices.every(({ original }) => Math.max(original.rows, original.cols) <= LONGEST_SIDE) &&
  matrices.some(({ original }) => original.rows * original.cols > 0);

/** @param {Report} report With `include=boundaries,reduced`. */
export function drawMatrices({ matrices, vector_field, critical = [] }) {
  const drawings = matrices.flatMap(({ degree, original }, i) => {
    if (original.rows * original.cols === 0) return [];
    const [name, pairs] = [`Matrix ${subscripted("d", degree)}`, vector_field[i].pairs ?? []];
    const arrows = pairs.map(([row, col]) => `row ${row} → column ${col}`).join(", ");
    return [
      scrolling(name, table(name, original, pairs, critical[degree - 1], critical[degree])),
      html("p", { class: "quiet" }, `Arrows: ${arrows || "none"}.`),
    ];
  });
  return [
    html("p", {}, "Each marked entry pairs its row with its column, and the two cancel. Those left over are critical."),
    html(
      "ul",
      { class: "key" },
      ...keyItems([
        ["paired", "pair"],
        ["critical", "critical row or column"],
      ]),
    ),
    ...drawings,
  ];
}

/** @param {number} count */
const numbers = (count) => Array.from({ length: count }, (_, i) => i + 1);

/**
 * @param {string} name
 * @param {import("./types").Matrix} matrix
 * @param {[number, number][]} pairs
 * @param {number[]} criticalRows
 * @param {number[]} criticalCols
 */
function table(name, { rows, cols, entries = [] }, pairs, criticalRows, criticalCols) {
  const values = new Map(entries.map(([row, col, value]) => [`${row} ${col}`, String(value)]));
  const partners = new Map(pairs);
  /** @type {(scope: string, number: number, critical: number[]) => HTMLElement} */
  const heading = (scope, number, critical) =>
    critical.includes(number)
      ? html("th", { scope, class: "critical", "aria-label": `${number}, critical` }, String(number))
      : html("th", { scope }, String(number));
  /** @type {(row: number, col: number) => HTMLElement} */
  const entry = (row, col) => {
    const value = values.get(`${row} ${col}`);
    const cell = html("td", {}, html("span", {}, value ?? "0"));
    cell.classList.toggle("zero", !value);
    cell.classList.toggle("paired", partners.get(row) === col);
    cell.classList.toggle("critical", criticalRows.includes(row) || criticalCols.includes(col));
    return cell;
  };
  const top = html("tr", {}, html("td"), ...numbers(cols).map((col) => heading("col", col, criticalCols)));
  const body = numbers(rows).map((row) =>
    html("tr", {}, heading("row", row, criticalRows), ...numbers(cols).map((col) => entry(row, col))),
  );
  return html(
    "table",
    { class: "matrix" },
    html("caption", {}, name),
    html("thead", {}, top),
    html("tbody", {}, ...body),
  );
}
