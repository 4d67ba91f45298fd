// Ways to take a result away: downloads, and the command that repeats it.

import { apiKey } from "./api.js";
import { curlCommand } from "./curl.js";
import { button, part } from "./dom.js";
import { isSample } from "./samples.js";
import { announce, asProblem, hideProblem, showProblem } from "./status.js";

/** The start of the current result's file names. */
let stem = "";

/**
 * @param {Blob} content
 * @param {string} name
 */
function save(content, name) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(content);
  link.download = name;
  link.click();
  // The browser may ask where to save before it reads.
  setTimeout(() => URL.revokeObjectURL(link.href), 600_000);
}

/**
 * @param {object} result
 * @param {import("./types").Job} result.job
 * @param {import("./types").Report} result.report
 * @param {Blob} result.reply The JSON as it came, so that no number is rounded on the way.
 * @param {import("./analysis.js").Ask} result.ask
 * @param {AbortSignal} result.signal
 */
export function offer({ job, report, reply, ask, signal }) {
  const files = job.parts.map(([, file]) => file);
  const name = job.options.id ?? files[0]?.name.replace(/\.[^.]*$/, "") ?? "matrix";
  stem = `${[...name].slice(0, 50).join("")}-${job.route}`;

  /** @type {(label: string, ending: string, options: import("./types").Options) => HTMLElement} */
  const table = (label, ending, options) =>
    button(label, async () => {
      hideProblem();
      try {
        const content = await ask({ ...options, format: "csv" }, "Making the table…");
        if (!signal.aborted) save(content, `${stem}${ending}.csv`);
      } catch (error) {
        if (signal.aborted) return;
        showProblem(asProblem(error), []);
        part("problem").scrollIntoView({ block: "nearest" });
      }
    });
  const buttons = [table("Download CSV", "", {}), button("Download JSON", () => save(reply, `${stem}.json`))];
  if (report.input.shape) {
    buttons.push(table(`CSV of each ${report.synapses ? "synapse" : "object"}`, "-each", { include: "components" }));
  }
  if (report.synapses?.traces.length) buttons.push(table("CSV of each trace", "-traces", { per_trace: "true" }));
  part("downloads").replaceChildren(...buttons);

  part("curl").textContent = curlCommand(job, Boolean(apiKey()));
  part("copy").textContent = "Copy the command";
  part("curl-note").replaceChildren(
    files.length > 0 ? `Run it in the folder that holds your ${files.length > 1 ? "files" : "file"}. ` : "",
    apiKey() ? "Set the variable API_KEY to your key first. " : "",
  );
  for (const file of files.filter(isSample)) {
    part("curl-note").append(
      button(`Save ${file.name}`, () => save(file, file.name), { class: "link" }),
      " ",
    );
  }
}

/** @param {Blob} picture */
export function offerPicture(picture) {
  part("downloads").append(button("Save the picture", () => save(picture, `${stem}.png`)));
}

part("copy").addEventListener("click", async () => {
  let outcome = "Copied";
  try {
    await navigator.clipboard.writeText(part("curl").textContent ?? "");
  } catch {
    // Over plain HTTP there is no clipboard object.
    getSelection()?.selectAllChildren(part("curl"));
    if (!document.execCommand("copy")) outcome = "Selected: press Ctrl+C";
  }
  part("copy").textContent = outcome;
  announce(outcome);
});
