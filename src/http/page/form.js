// What the three kinds of input share.

import { axisChoices } from "./choices.js";
import { find } from "./dom.js";

/** @typedef {import("./types").Job} Job */
/** @typedef {import("./types").Choice} Choice */
/** @typedef {import("./types").Report} Report */
/** @typedef {import("./api.js").Problem} Problem */
/** @typedef {(delay: number) => void} Changed Told at once of every change, and how long to wait for another. */

/**
 * @typedef {object} Form
 * @property {Settings} settings
 * @property {(files: File[]) => unknown} take
 * @property {() => Job | Problem | string} job The request, or why there is none, or what to do first.
 * @property {(report: Report) => void} answered
 * @property {(problem: Problem) => Choice[]} choices
 * @property {(code: string, foreground: unknown) => Choice | undefined} [remedy] Does what a warning advises.
 * @property {() => void} [stop] Ends any request of its own.
 */

const TYPING_PAUSE = 450;
const SLIDING_PAUSE = 150;

/** The options that pick a part of one file, and would pick silently from the next. */
export const SELECTION = ["scene", "channel", "slice", "frame", "axes"];

/** A form whose named fields are the API's options. An empty field leaves its option to the service. */
export class Settings {
  /**
   * @param {string} id
   * @param {Changed} changed
   */
  constructor(id, changed) {
    this.form = find(id, HTMLFormElement);
    this.changed = changed;
    this.form.addEventListener("submit", (event) => {
      event.preventDefault();
      changed(0);
    });
    this.form.addEventListener("input", ({ target }) => {
      if (!(target instanceof HTMLInputElement)) changed(0);
      else if (target.type !== "file") changed(target.type === "range" ? SLIDING_PAUSE : TYPING_PAUSE);
    });
  }

  options() {
    const entries = [...new FormData(this.form)].map(([name, value]) => [name, String(value).trim()]);
    return /** @type {import("./types").Options} */ (Object.fromEntries(entries.filter(([, value]) => value)));
  }

  /**
   * @param {string} name
   * @param {string} value
   */
  set(name, value) {
    const field = this.form.elements.namedItem(name);
    if (!(field instanceof HTMLInputElement || field instanceof HTMLSelectElement)) return;
    field.value = value;
    // A setting that the page fills in must not stay folded away.
    if (value) field.closest("details")?.setAttribute("open", "");
  }

  /** @param {string[]} names */
  clear(names) {
    for (const name of names) this.set(name, "");
  }

  /** @param {Problem} problem */
  axisChoices({ code, offers }) {
    if (code !== "ambiguous_axes") return [];
    return axisChoices(offers, (name, value) => {
      this.set(name, value);
      this.changed(0);
    });
  }
}

/**
 * @param {string} id A file input, which is emptied so that the same file can be chosen again.
 * @param {(files: File[]) => void} take
 */
export function onFiles(id, take) {
  const input = find(id, HTMLInputElement);
  input.addEventListener("change", () => {
    const files = [...(input.files ?? [])];
    input.value = "";
    if (files.length > 0) take(files);
  });
}

/**
 * With `z2` before `z10`.
 * @param {File[]} files
 */
export const byName = (files) => [...files].sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
