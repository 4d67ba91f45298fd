// A threshold's controls: a field that holds the option, empty for automatic, and a slider that fills it in.

import { button, html } from "./dom.js";
import { withPoint } from "./form.js";

/** @typedef {import("./types").Value} Value */

let made = 0;

export class Level {
  /** @type {Value[]} The slider's positions, ascending. */
  stops = [];
  /** @type {Value | undefined} What the service chose, when it last did. */
  automatic = undefined;

  /**
   * @param {string} option
   * @param {string} label
   * @param {Node[]} above What stands over the slider.
   */
  constructor(option, label, ...above) {
    made += 1;
    const id = `level-${made}`;
    this.field = html("input", { id, name: option });
    this.slider = html("input", { type: "range", "aria-label": `${label} slider` });
    const auto = button("Auto", () => this.set(""), { "aria-label": `Auto ${label.toLowerCase()}` });
    this.element = html("div", { class: "level" }, html("label", { for: id }, label), this.field, auto);
    this.element.append(...above, this.slider);
    // These run before the event reaches the form, which then reads the field.
    this.slider.addEventListener("input", () => {
      this.field.value = String(this.stops[this.slider.valueAsNumber]);
    });
    this.element.addEventListener("input", () => this.draw());
    this.draw();
  }

  /** The threshold in force, or NaN. */
  get value() {
    return Number(withPoint(this.field.value.trim()) || this.automatic);
  }

  /** @param {Value} value */
  set(value) {
    this.field.value = String(value);
    this.field.dispatchEvent(new Event("input", { bubbles: true }));
  }

  /** @param {Value | undefined} threshold What a reply says it used. */
  used(threshold) {
    if (!this.field.value.trim()) this.automatic = threshold;
    this.draw();
  }

  /** @param {Value[]} stops */
  setStops(stops) {
    this.stops = stops;
    this.draw();
  }

  /** For another image, of which nothing is known. */
  forget() {
    this.automatic = undefined;
    this.setStops([]);
  }

  draw() {
    const { slider, stops, value } = this;
    this.field.placeholder = this.automatic === undefined ? "auto" : `auto: ${this.automatic}`;
    slider.disabled = stops.length < 2;
    slider.max = String(Math.max(1, stops.length - 1));
    if (Number.isNaN(value)) return;
    slider.value = String(stops.filter((stop) => Number(stop) <= value).length - 1);
    slider.setAttribute("aria-valuetext", String(value));
  }
}

/** The one control that puncta need. */
export function leastHeight() {
  const level = new Level("min_height", "Least height, × noise");
  level.setStops(Array.from({ length: 39 }, (_, i) => 1 + i / 2));
  level.used(4);
  return level;
}
