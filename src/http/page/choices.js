// The ways out of a problem, as buttons.

import { button, html } from "./dom.js";

/** @typedef {import("./types").Choice} Choice */

/** @type {Record<string, string>} */
const NUMBERED = { channel: "Channel", frame: "Time point", slice: "Slice" };
/** @type {Record<string, string>} */
const AXES = { t: "time", z: "slices", c: "channels", y: "rows", x: "columns" };
/** @type {Record<string, string>} */
const READINGS = { zyx: "A volume of slices", yxc: "One image with colours or channels" };
const MOST_BUTTONS = 8;

/**
 * The remedies that the detail of `ambiguous_axes` names, which it words as `channel=1 to 3` and `axes=zyx`.
 * @param {string} detail
 * @param {(option: string, value: string) => void} set
 * @returns {Choice[]}
 */
export function axisChoices(detail, set) {
  const ranges = [...detail.matchAll(/\b(channel|frame|slice)=1 to (\d+)/g)].map(([, option, last]) => ({
    label: NUMBERED[option],
    upTo: Number(last),
    pick: (/** @type {number} */ number) => set(option, String(number)),
  }));
  const readings = [...detail.matchAll(/\baxes=([tczyx]+)\b/g)].map(([, axes]) => ({
    label: READINGS[axes] ?? `Stored as ${[...axes].map((letter) => AXES[letter]).join(", ")}`,
    pick: () => set("axes", axes),
  }));
  return [...ranges, ...readings];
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
