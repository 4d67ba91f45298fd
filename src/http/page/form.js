// What the kinds of input share.

import { axisChoices } from "./choices.js";
import { find, html } from "./dom.js";

/** @typedef {import("./types").Job} Job */
/** @typedef {import("./types").Choice} Choice */
/** @typedef {import("./types").Report} Report */
/** @typedef {import("./api.js").Problem} Problem */
/** @typedef {(delay: number) => void} Changed Told at once of every change, and how long to wait for another. */

/**
 * @typedef {object} Form
 * @property {Settings} settings
 * @property {import("./experiment.js").Experiment} [experiment]
 * @property {(files: File[], isFolder?: boolean) => unknown} take
 * @property {() => Job | Problem | string} job The request, or why there is none, or what to do first.
 * @property {(report: Report) => void} answered
 * @property {(problem: Problem) => Choice[]} choices
 * @property {(code: string, foreground: unknown) => Choice | undefined} [remedy] Does what a warning advises.
 * @property {() => void} [stop] Ends any request of its own.
 */

const TYPING_PAUSE = 450;
const SLIDING_PAUSE = 150;

/** The options that pick a part of one file. */
export const SELECTION = ["scene", "channel", "slice", "frame", "axes"];
/** The options that are not one number. */
const TEXTS = /^(id|channels?|groups|traces|crop|match_.*)$/;

/**
 * `0,325` as `0.325`. But `1,325` may as well be a whole number, so it is left for the service to refuse.
 * @param {string} text
 */
export const withPoint = (text) =>
  /^-?[1-9]\d{0,2},\d{3}$/.test(text) ? text : text.replace(/^(-?\d*),(\d+)$/, "$1.$2");

/** A form whose named fields are the API's options. An empty field leaves its option to the service. */
export class Settings {
  /** @type {Set<string>} The fields that were filled in for these very files. What the user typed outlasts them. */
  picked = new Set();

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
      if (target instanceof Element) this.picked.delete(target.getAttribute("name") ?? "");
      if (!(target instanceof HTMLInputElement)) changed(0);
      else if (target.type !== "file") changed(target.type === "range" ? SLIDING_PAUSE : TYPING_PAUSE);
    });
  }

  /** Of the fields that apply. */
  names() {
    return [...new FormData(this.form).keys()];
  }

  options() {
    const entries = [...new FormData(this.form)].map(([name, value]) => {
      const text = String(value).trim();
      return [name, TEXTS.test(name) ? text : withPoint(text)];
    });
    return /** @type {import("./types").Options} */ (Object.fromEntries(entries.filter(([, value]) => value)));
  }

  /** @param {string} name */
  field(name) {
    const field = this.form.elements.namedItem(name);
    return field instanceof HTMLInputElement || field instanceof HTMLSelectElement ? field : undefined;
  }

  /**
   * @param {string} name
   * @param {string} value
   */
  set(name, value) {
    const field = this.field(name);
    if (!field) return;
    field.value = value;
    // A setting that the page fills in must not stay folded away.
    if (value) field.closest("details")?.setAttribute("open", "");
  }

  /**
   * @param {string} name
   * @param {string} value
   */
  pick(name, value) {
    this.picked.add(name);
    this.set(name, value);
  }

  /** For the next files. */
  unpick() {
    for (const name of [...this.picked, "id"]) this.set(name, "");
    this.picked.clear();
  }

  reset() {
    this.form.reset();
    this.picked.clear();
    for (const added of this.form.querySelectorAll(".added")) added.remove();
  }

  /**
   * An option or a value that the form lacks is added to it, so that all that is sent can be seen.
   * @param {Record<string, unknown>} options
   */
  load(options) {
    this.reset();
    for (const [name, given] of Object.entries(options).filter(([, given]) => given !== null)) {
      const [field, value] = [this.field(name), String(given)];
      if (!field) {
        this.form
          .querySelector("details .fields")
          ?.append(html("label", { class: "added" }, name, html("input", { name })));
      } else if (field instanceof HTMLSelectElement && ![...field.options].some((option) => option.value === value)) {
        field.append(html("option", { class: "added" }, value));
      }
      this.set(name, value);
    }
  }

  /**
   * Shows the fields whose `data-needs` are all met. The others are not sent.
   * @param {unknown[]} met
   */
  show(met) {
    for (const element of this.form.querySelectorAll("[data-needs]")) {
      const applies = (element.getAttribute("data-needs") ?? "").split(" ").every((need) => met.includes(need));
      element.toggleAttribute("hidden", !applies);
      for (const field of element.querySelectorAll("[name]")) field.toggleAttribute("disabled", !applies);
    }
  }

  /**
   * @param {Problem} problem
   * @param {(name: string, value: string) => boolean} [takes] May take a choice for itself.
   */
  axisChoices({ code, offers }, takes) {
    if (code !== "ambiguous_axes") return [];
    return axisChoices(offers, (name, value) => {
      if (takes?.(name, value)) return;
      this.pick(name, value);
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
