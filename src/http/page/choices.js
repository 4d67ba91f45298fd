// The ways out of a problem, as buttons.

import { button, html } from "./dom.js";

/** @typedef {import("./types").Choice} Choice */

/** @type {Record<string, string>} */
const NUMBERED = { scene: "Scene", channel: "Channel", frame: "Time point", slice: "Slice" };
/** @type {Record<string, string>} */
const AXES = { t: "time", z: "slices", c: "channels", y: "rows", x: "columns" };
/** @type {Record<string, string>} */
const READINGS = { zyx: "A volume of slices", yxc: "One image with colours or channels" };
const MOST_BUTTONS = 8;

/**
 * @param {[option: string, values: string][]} offers Such as `channel` and `1-3`, or `axes` and `zyx`.
 * @param {(option: string, value: string) => void} set
 * @returns {Choice[]}
 */
export function axisChoices(offers, set) {
  return offers.map(([option, values]) => {
    if (option === "axes") {
      const label = READINGS[values] ?? `Stored as ${[...values].map((letter) => AXES[letter]).join(", ")}`;
      return { label, pick: () => set(option, values) };
    }
    const upTo = Number(values.split("-")[1]);
    return { label: NUMBERED[option] ?? option, upTo, pick: (number) => set(option, String(number)) };
  });
}

/**
 * A row for each range, then one of the other choices.
 * @param {Choice[]} choices
 */
export function choiceButtons(choices) {
  const single = choices.filter(({ upTo }) => !upTo).map(({ label, pick }) => button(label, () => pick(1)));
  const rows = choices.filter(({ upTo }) => upTo).map((choice) => range(choice));
  return single.length > 0 ? [...rows, html("div", { class: "choices" }, ...single)] : rows;
}

/** @param {Choice} choice */
function range({ label, upTo = 1, pick }) {
  if (upTo <= MOST_BUTTONS) {
    const buttons = Array.from({ length: upTo }, (_, i) => button(`${label} ${i + 1}`, () => pick(i + 1)));
    return html("div", { class: "choices" }, ...buttons);
  }
  const name = `${label}, 1 to ${upTo}`;
  const number = html("input", { type: "number", min: 1, max: upTo, value: 1, required: "", "aria-label": name });
  const form = html("form", { class: "choices" }, name, number, html("button", {}, `Use this ${label.toLowerCase()}`));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    pick(number.valueAsNumber);
  });
  return form;
}
