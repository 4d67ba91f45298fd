// A predicted mask and a reference.

import { part } from "./dom.js";
import { byName, onFiles, Settings } from "./form.js";
import { words } from "./words.js";

const ROLES = ["prediction", "reference"];

/** @param {File} file */
const soundsTrue = (file) => words(file.name).some((word) => /^(ref|gt$|truth|groundtruth|manual)/.test(word));

export class CompareForm {
  /** @type {(File | undefined)[]} By role. */
  files = [undefined, undefined];

  /** @param {import("./form.js").Changed} changed */
  constructor(changed) {
    this.settings = new Settings("compare-form", changed);
    for (const [i, role] of ROLES.entries()) {
      onFiles(`${role}-file`, ([file]) => this.cast(this.files.map((old, k) => (k === i ? file : old))));
    }
    part("compare-swap").addEventListener("click", () => this.cast([...this.files].reverse()));
  }

  /**
   * Of two, the one whose name says so is the reference. One fills the empty place, or else is the next prediction.
   * @param {File[]} files
   */
  take(files) {
    const [[first, second], [prediction, reference]] = [byName(files), this.files];
    if (second) this.cast(soundsTrue(first) && !soundsTrue(second) ? [second, first] : [first, second]);
    else this.cast(soundsTrue(first) || (prediction && !reference) ? [prediction, first] : [first, reference]);
  }

  /** @param {(File | undefined)[]} files */
  cast(files) {
    this.files = files;
    for (const [i, role] of ROLES.entries()) part(`${role}-name`).textContent = files[i]?.name ?? "";
    this.settings.unpick();
    this.settings.changed(0);
  }

  /** @returns {import("./types").Job | string} */
  job() {
    const [prediction, reference] = this.files;
    if (!prediction || !reference)
      return "Choose a predicted mask and its reference, to see where their topology differs.";
    return {
      route: "compare",
      options: this.settings.options(),
      parts: [
        ["prediction", prediction],
        ["reference", reference],
      ],
    };
  }

  /** @param {import("./api.js").Problem} problem */
  choices(problem) {
    return this.settings.axisChoices(problem);
  }

  answered() {}
}
