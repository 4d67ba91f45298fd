// Ways to take a result away: downloads, and the command that repeats it.

import { apiKey } from "./api.js";
import { curlCommand } from "./curl.js";
import { button, part } from "./dom.js";
import { isSample } from "./samples.js";
import { announce, asProblem, hideProblem, showProblem } from "./status.js";

/**
 * @param {Blob} content
 * @param {string} name
 */
export function save(content, name) {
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
  const stem = `${[...name].slice(0, 50).join("")}-${job.route}`;

  /** @type {(label: string, ending: string, options: import("./types").Options) => HTMLElement} */
  const file = (label, ending, options) =>
    button(label, async () => {
      hideProblem();
      try {
        const content = await ask({ format: "csv", ...options }, "Making the file…");
        if (!signal.aborted) save(content, stem + ending);
      } catch (error) {
        if (signal.aborted) return;
        showProblem(asProblem(error), []);
        part("problem").scrollIntoView({ block: "nearest" });
      }
    });
  const buttons = [file("Download CSV", ".csv", {}), button("Download JSON", () => save(reply, `${stem}.json`))];
  if (report.input.shape) {
    const each = `CSV of each ${report.synapses ? "synapse" : "object"}`;
    if (!report.comparison) buttons.push(file(each, "-each.csv", { include: "components" }));
    // The service keeps outlines thin as it enlarges, where stretching a small picture would not.
    const side = Math.max(...report.input.shape.slice(-2));
    const zoom = String(side > 2048 ? 1 : Math.max(2, Math.min(32, Math.floor(512 / side))));
    buttons.push(file("Save the picture", ".png", { format: "png", zoom }));
  }
  if (report.synapses?.traces.length) buttons.push(file("CSV of each trace", "-traces.csv", { per_trace: "true" }));
  part("downloads").replaceChildren(...buttons);

  part("curl").textContent = curlCommand(job, Boolean(apiKey()));
  part("copy").textContent = "Copy the command";
  part("curl-note").replaceChildren(
    files.length > 0 ? `Run it in the folder that holds your ${files.length > 1 ? "files" : "file"}. ` : "",
    apiKey() ? "Set the variable API_KEY to your key first. " : "",
  );
  for (const sample of files.filter(isSample)) {
    part("curl-note").append(
      button(`Save ${sample.name}`, () => save(sample, sample.name), { class: "link" }),
      " ",
    );
  }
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
