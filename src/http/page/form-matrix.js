// A pasted matrix, or any JSON input.

import { find } from "./dom.js";
import { Settings } from "./form.js";

/**
 * JSON goes as it is. A table becomes JSON with no entry judged here: what is not plainly an integer, an empty cell
 * included, goes as a string, for the service to take or to refuse by its row and column.
 * @param {string} text
 */
function asJson(text) {
  if (/^\s*[[{]/.test(text)) return text.trim();
  const separator = ["\t", ";", ","].find((mark) => text.includes(mark));
  const entry = (/** @type {string} */ cell) => (/^-?(0|[1-9]\d*)$/.test(cell) ? cell : JSON.stringify(cell));
  const rows = text
    .replaceAll("−", "-")
    .split("\n")
    .map((line) => (separator ? line.split(separator) : line.trim().split(/\s+/)));
  const filled = rows.filter((cells) => cells.length > 1 || cells[0].trim());
  return `[${filled.map((cells) => `[${cells.map((cell) => entry(cell.trim()))}]`)}]`;
}

export class MatrixForm {
  area = find("matrix", HTMLTextAreaElement);
  /** Half a matrix is only an error, so typing does not start a job. */
  editing = false;

  /** @param {import("./form.js").Changed} changed */
  constructor(changed) {
    // These come before the listeners of `Settings`, which ask for the job.
    this.area.addEventListener("input", () => {
      this.editing = true;
    });
    this.area.form?.addEventListener("submit", () => {
      this.editing = false;
    });
    this.settings = new Settings("matrix-form", changed);
    this.area.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) this.settings.form.requestSubmit();
    });
  }

  /** @param {string} text */
  enter(text) {
    [this.area.value, this.editing] = [text, false];
    this.settings.changed(0);
  }

  /** @param {File[]} files */
  async take([file]) {
    this.enter(await file.text());
  }

  /** @returns {import("./types").Job | string} */
  job() {
    if (!this.area.value.trim()) return "Paste a matrix to see its vector field and homology, or try the 4×4 sample.";
    if (this.editing) return "Press Compute when the matrix is complete.";
    return { route: "homology", options: this.settings.options(), parts: [], text: asJson(this.area.value) };
  }

  answered() {}

  choices() {
    return [];
  }
}
