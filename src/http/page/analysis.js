// Runs one job at a time and shows its result.
//
// Invariant: whatever is readable answers the inputs as they are now. A change calls `retire` at once, which blanks
// the figures and aborts the signal, and every step that has waited looks at its own signal before it shows anything.

import { Problem, parse, send, withOptions } from "./api.js";
import { showCounts } from "./counts.js";
import { part, prose } from "./dom.js";
import { canDrawCells, drawCells } from "./field-cells.js";
import { canDrawMatrices, drawMatrices } from "./field-matrix.js";
import { showReduction } from "./reduction.js";
import { offer } from "./saving.js";
import * as status from "./status.js";
import * as viewer from "./viewer.js";

/** @typedef {import("./types").Job} Job */
/** @typedef {import("./types").Report} Report */
/** @typedef {(options: import("./types").Options, doing: string) => Promise<Blob>} Ask Sends the job once more. */

/** Problems that may pass by themselves. */
const PASSING = new Set(["busy", "shutting_down", "upload_timeout", "network", "gateway", "stopped"]);

let running = new AbortController();
/** @type {Job | undefined} */
let shown;
/** What the Stop button does. */
let stop = () => {};
part("stop").addEventListener("click", () => stop());

function retire() {
  running.abort();
  running = new AbortController();
  part("result").setAttribute("aria-busy", "true");
  viewer.fade();
  status.announce("");
  status.showPrompt("");
  status.hideProblem();
  status.hideActivity();
  return running.signal;
}

/**
 * Runs what the form now holds. The delay spares the service a request for each key pressed.
 * @param {import("./form.js").Form} form
 * @param {number} delay In milliseconds.
 */
export function analyse(form, delay) {
  const [signal, job] = [retire(), form.job()];
  /** @param {Problem} problem */
  const fail = (problem) => {
    retire();
    part("result").hidden = true;
    const again = { label: "Try again", pick: () => analyse(form, 0) };
    status.showProblem(problem, PASSING.has(problem.code) ? [again] : form.choices(problem));
  };
  if (job instanceof Problem) {
    fail(job);
  } else if (typeof job === "string") {
    part("result").hidden = true;
    status.showPrompt(job);
  } else {
    if (!shown || !sameInput(job, shown)) {
      part("result").hidden = true;
      viewer.clear();
    }
    stop = () => {
      form.stop?.();
      fail(new Problem("stopped", "Nothing more is being sent or computed."));
    };
    status.showActivity("Starting…");
    setTimeout(() => run(job, form, signal).catch((error) => signal.aborted || fail(status.asProblem(error))), delay);
  }
}

/**
 * @param {Job} a
 * @param {Job} b
 */
const sameInput = (a, b) =>
  a.route === b.route &&
  a.text === b.text &&
  a.parts.length === b.parts.length &&
  a.parts.every(([, file], i) => file === b.parts[i][1]);

/**
 * @param {Job} job
 * @param {import("./form.js").Form} form
 * @param {AbortSignal} signal
 */
async function run(job, form, signal) {
  let pending = 0;
  /** @type {Ask} */
  const ask = async (options, doing) => {
    signal.throwIfAborted();
    pending += 1;
    status.showActivity(doing);
    try {
      return await send(withOptions(job, options), signal, (fraction) => {
        if (signal.aborted) return;
        if (fraction < 1) status.showActivity(`Uploading… ${Math.floor(100 * fraction)}%`, fraction);
        else status.showActivity(doing);
      });
    } finally {
      pending -= 1;
      if (!signal.aborted && pending === 0) status.hideActivity();
    }
  };

  const reply = await ask({}, "Counting…");
  const parsed = await parse(reply);
  /** @type {Report} */
  const report = job.route === "compare" ? { ...parsed, comparison: parsed, input: parsed.inputs[0] } : parsed;
  signal.throwIfAborted();
  const fresh = part("result").hidden;
  shown = job;
  status.announce(showCounts(job, report, form));
  part("reduction-box").hidden = Boolean(report.comparison);
  if (!report.comparison) showReduction(report);
  offer({ job, report, reply, ask, signal });
  part("field-box").hidden = true;
  part("result").hidden = false;
  part("result").setAttribute("aria-busy", "false");
  viewer.prepare(report);
  form.answered(report);
  if (form.experiment?.active) {
    if (form.experiment.isAwaited) part("picture").scrollIntoView({ block: "nearest" });
    form.experiment.isAwaited = false;
  } else if (fresh && !document.activeElement?.matches("input[name]")) {
    // On a narrow screen the result is below the settings. Whoever is typing there stays there.
    part("counts").scrollIntoView({ block: "nearest" });
  }

  // The counts stand even if one of these fails.
  await showPicture(report, ask, signal).catch((error) => signal.aborted || viewer.fail(status.asProblem(error)));
  await showField(report, ask, signal).catch((error) => {
    if (signal.aborted) return;
    part("field").replaceChildren("It could not be drawn: ", ...prose(status.asProblem(error).message));
    part("field-box").hidden = false;
  });
}

/**
 * @param {Report} report
 * @param {Ask} ask
 * @param {AbortSignal} signal
 */
async function showPicture({ input, settings }, ask, signal) {
  if (!input.shape) return;
  await viewer.show(await ask({ format: "layers" }, "Drawing the picture…"), settings.foreground === "dark", signal);
}

/**
 * @param {Report} report
 * @param {Ask} ask
 * @param {AbortSignal} signal
 */
async function showField(report, ask, signal) {
  if (report.comparison) return;
  const cubical = canDrawCells(report);
  if (!cubical && !canDrawMatrices(report)) return;
  const options = { detail: "full", include: cubical ? "cells,reduced" : "boundaries,reduced" };
  const listed = await parse(await ask(options, "Drawing the vector field…"));
  signal.throwIfAborted();
  part("field").replaceChildren(...(cubical ? drawCells(listed) : drawMatrices(listed)));
  part("field-box").hidden = false;
}
