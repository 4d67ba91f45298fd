// The service's tables, read and joined. A cell keeps the apostrophe that guards it from spreadsheets.

/** @typedef {Record<string, string>} Cells By column, in the table's order. */

/**
 * @param {string} text
 * @returns {Cells[]}
 */
export function readTable(text) {
  /** @type {string[][]} */
  const lines = [[]];
  for (const [, quoted, bare, end] of text.matchAll(/(?:"([^"]*(?:""[^"]*)*)"|([^,\r\n]*))(,|\r\n)/gy)) {
    lines[lines.length - 1].push(bare ?? quoted.replaceAll('""', '"'));
    if (end !== ",") lines.push([]);
  }
  const [header, ...rows] = lines.slice(0, -1);
  return rows.map((row) => Object.fromEntries(header.map((column, i) => [column, row[i]])));
}

/** @param {Cells[]} rows At least one. */
export function writeTable(rows) {
  const quote = (/** @type {string} */ cell) => (/[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const lines = [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells.map(quote)}\r\n`);
  return new Blob(["\ufeff", ...lines], { type: "text/csv" });
}

/** @param {string} cell */
export const unguarded = (cell) => cell.replace(/^'/, "");
