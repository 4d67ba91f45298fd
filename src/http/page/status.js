// What stands in place of a result, or beside it: a prompt, progress, or a problem.

import { Problem } from "./api.js";
import { choiceButtons } from "./choices.js";
import { find, html, part, prose } from "./dom.js";

/** @type {Record<string, string>} */
const TITLES = {
  ambiguous_axes: "Which part of the file do you mean?",
  several_files: "What are these files?",
  unauthorized: "This service needs a valid API key",
  bad_option: "Check the settings",
  too_large: "This is too large",
  unsupported_format: "This kind of file cannot be read",
  corrupt_image: "The file is damaged",
  shape_mismatch: "The sizes do not match",
  busy: "The service is busy",
  stopped: "Stopped",
};
const QUESTIONS = new Set(["ambiguous_axes", "several_files", "stopped"]);

/** @param {unknown} error */
export const asProblem = (error) =>
  error instanceof Problem ? error : new Problem("page", `The page could not show the reply: ${error}`);

/**
 * Tells screen readers.
 * @param {string} text
 */
export function announce(text) {
  part("announcement").textContent = text;
}

/** @param {string} text */
export function showPrompt(text) {
  part("prompt").textContent = text;
  part("prompt").hidden = !text;
}

/**
 * @param {string} text
 * @param {number} [fraction] Without it, the bar shows only that something is going on.
 */
export function showActivity(text, fraction) {
  const bar = find("progress", HTMLProgressElement);
  if (fraction === undefined) bar.removeAttribute("value");
  else bar.value = fraction;
  part("activity-text").textContent = text;
  part("activity").hidden = false;
}

export const hideActivity = () => hide(part("activity"));
export const hideProblem = () => hide(part("problem"));

/**
 * The keyboard's place would be lost with the element.
 * @param {HTMLElement} element
 */
function hide(element) {
  if (element.contains(document.activeElement)) part("output").focus({ preventScroll: true });
  element.hidden = true;
}

/**
 * @param {Problem} problem
 * @param {import("./types").Choice[]} choices
 */
export function showProblem(problem, choices) {
  const [box, question] = [part("problem"), QUESTIONS.has(problem.code)];
  box.classList.toggle("question", question);
  box.replaceChildren(
    html("h2", {}, TITLES[problem.code] ?? "That did not work"),
    // A detail may start with the name of an option, whose case matters.
    html("p", { id: "detail", class: /^[a-z]+ /.test(problem.message) ? "sentence" : "" }, ...prose(problem.message)),
    ...choiceButtons(choices),
    html("p", { class: "quiet" }, problem.requestId && !question ? `Request ${problem.requestId}` : ""),
  );
  box.hidden = false;
  if (problem.code === "unauthorized") {
    find("key-box", HTMLDetailsElement).open = true;
    part("key").focus();
  }
}
