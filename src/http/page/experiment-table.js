// An experiment's fields as a table that can be sorted, and in which a name opens its field.

import { button, html, scrolling } from "./dom.js";
import { measured } from "./words.js";

/** @typedef {string | number} Cell A number that is NaN is none. */
/** @typedef {{cells: Cell[], open: () => void, isOpen: () => boolean}} Line The first cell is its name. */

const collator = new Intl.Collator("en", { numeric: true });

/** @param {Cell} cell */
const isEmpty = (cell) => cell === "" || Number.isNaN(cell);

/**
 * A column that is empty throughout is left out.
 * @param {string[]} titles
 * @param {Line[]} lines
 */
export function fieldTable(titles, lines) {
  const columns = [...titles.keys()].filter((i) => i === 0 || lines.some(({ cells }) => !isEmpty(cells[i])));
  const kind = (/** @type {number} */ i) => ({ class: typeof lines[0].cells[i] === "number" ? "" : "text" });
  const rows = lines.map(({ cells, open }) => {
    const name = button(String(cells[0]) || "(no name)", open, { class: "link name" });
    const rest = columns.slice(1).map((i) => {
      const cell = cells[i];
      return html(
        "td",
        kind(i),
        isEmpty(cell) ? "" : typeof cell === "number" ? measured(cell) : html("bdi", {}, cell),
      );
    });
    return html("tr", {}, html("th", { scope: "row" }, name), ...rest);
  });
  const body = html("tbody", {}, ...rows);

  const heads = columns.map((i) => {
    /** @type {HTMLElement} */
    const head = html(
      "th",
      { scope: "col", ...kind(i) },
      button(titles[i], () => sortBy(i, head), { class: "sort" }),
    );
    return head;
  });
  /** @type {(column: number, head: HTMLElement) => void} */
  const sortBy = (column, head) => {
    const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heads) other.removeAttribute("aria-sort");
    head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const order = [...lines.keys()].sort((i, k) => {
      const [a, b] = [lines[i].cells[column], lines[k].cells[column]];
      if (isEmpty(a) || isEmpty(b)) return Number(isEmpty(a)) - Number(isEmpty(b));
      return sign * (typeof a === "number" ? a - Number(b) : collator.compare(a, String(b)));
    });
    body.append(...order.map((i) => rows[i]));
  };

  const table = html("table", { class: "figures fields-table" }, html("thead", {}, html("tr", {}, ...heads)), body);
  const mark = () => {
    for (const [i, row] of rows.entries()) row.setAttribute("aria-current", String(lines[i].isOpen()));
  };
  return { element: scrolling("Fields", table), mark };
}
