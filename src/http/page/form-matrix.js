// A matrix, pasted or in a file, or any JSON input.

import { find } from "./dom.js";
import { Settings } from "./form.js";

export class MatrixForm {
  area = find("matrix", HTMLTextAreaElement);
  /** Half a matrix is only an error, so typing does not start a job. */
  editing = false;
  /** @type {File | undefined} Sent as it is, since only the service knows its encoding. Text replaces it. */
  file;

  /** @param {import("./form.js").Changed} changed */
  constructor(changed) {
    // These come before the listeners of `Settings`, which ask for the job.
    this.area.addEventListener("input", () => {
      [this.editing, this.file] = [true, undefined];
    });
    this.area.form?.addEventListener("submit", () => {
      this.editing = false;
    });
    this.settings = new Settings("matrix-form", changed);
    this.area.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) this.settings.form.requestSubmit();
    });
  }

  /**
   * @param {string} text
   * @param {File} [file]
   */
  enter(text, file) {
    [this.area.value, this.editing, this.file] = [text, false, file];
    this.settings.unpick();
    if (/\.npy$/i.test(file?.name ?? "") && !this.settings.options().as) this.settings.pick("as", "matrix");
    this.settings.changed(0);
  }

  /** @param {File[]} files */
  take([file]) {
    this.enter("", file);
  }

  /** @returns {import("./types").Job | string} */
  job() {
    const [route, options] = [/** @type {const} */ ("homology"), this.settings.options()];
    if (this.file) return { route, options, parts: [["file", this.file]] };
    if (!this.area.value.trim()) return "Paste a matrix to see its vector field and homology, or try the 4×4 sample.";
    if (this.editing) return "Press Compute when the matrix is complete.";
    // A table with no line break at all would be taken for one that lost them on the way.
    return { route, options, parts: [], text: this.area.value.replace(/\n?$/, "\n") };
  }

  answered() {}

  choices() {
    return [];
  }
}
