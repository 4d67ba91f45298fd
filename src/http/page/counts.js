// The head of a result: the counts, how they were made, and the warnings.

import { comparisonTables, comparisonTiles } from "./comparison.js";
import { button, figures, html, part, prose } from "./dom.js";
import { counted, measured, noun, ROLES, rankNames, subscripted, whole } from "./words.js";

/** @typedef {import("./types").Job} Job */
/** @typedef {import("./types").Report} Report */
/** @typedef {import("./types").Synapses} Synapses */
/** @typedef {[figure: string, label: string]} Tile */

/**
 * Returns the gist as one sentence.
 * @param {Job} job
 * @param {Report} report
 * @param {import("./form.js").Form} form
 */
export function showCounts(job, report, form) {
  const { synapses, comparison, warnings } = report;
  const tiles = comparison ? comparisonTiles(comparison) : synapses ? synapseTiles(synapses) : rankTiles(report);
  part("subject").replaceChildren(...subject(job));
  part("counts").replaceChildren(
    ...tiles.map(([figure, label]) => html("div", {}, html("dt", {}, label), html("dd", {}, figure))),
  );
  part("method").textContent = method(job, report).filter(Boolean).join(" ");
  part("warnings").replaceChildren(
    ...warnings.map(({ code, message }) => warning(message, form.remedy?.(code, report.settings.foreground))),
  );
  const traces = synapses?.traces.length ? [traceTable(synapses)] : [];
  part("tables").replaceChildren(...(comparison ? comparisonTables(comparison) : traces));
  const gist = tiles.map((tile) => tile.join(" "));
  return `${[...gist, ...(warnings.length > 0 ? [counted(warnings.length, "warning")] : [])].join(", ")}.`;
}

/**
 * @param {string} message
 * @param {import("./types").Choice} [remedy]
 */
function warning(message, remedy) {
  const item = html("li", {}, html("strong", {}, "Check: "), ...prose(message));
  if (remedy) item.append(button(remedy.label, () => remedy.pick(1)));
  return item;
}

/** @param {Job} job */
function subject({ parts, options }) {
  const names = parts.map(([, file]) => html("bdi", {}, file.name));
  if (options.stack) return [`${counted(names.length, "slice")}, from `, names[0]];
  return names.length > 0 ? names.flatMap((name) => [", ", name]).slice(1) : ["Pasted input"];
}

/**
 * @param {Report} report
 * @returns {Tile[]}
 */
function rankTiles({ homology: { ranks }, input }) {
  const label = (/** @type {number} */ n) =>
    input.shape ? noun(ranks[n], rankNames(ranks)[n]) : `rank of ${subscripted("H", n)}`;
  return ranks.map((rank, n) => [whole(rank), label(n)]);
}

/**
 * @param {Synapses} synapses
 * @returns {Tile[]}
 */
function synapseTiles({ count, length_px, length_um, density_per_100um, chance_count }) {
  /** @type {Tile[]} */
  const tiles = [[whole(count), noun(count, "synapse")]];
  if (density_per_100um !== null) tiles.push([measured(density_per_100um), "per 100 µm"]);
  if (length_um !== null) tiles.push([measured(length_um), "µm of dendrite"]);
  else if (length_px !== null) tiles.push([measured(length_px), "pixels of dendrite"]);
  return [...tiles, [measured(chance_count), "expected by chance"]];
}

/** @param {Synapses} synapses */
function traceTable({ traces, length_um }) {
  const optional = (/** @type {number | null} */ value) => (value === null ? "–" : measured(value));
  const rows = traces.map((trace) => [
    trace.name ?? `Trace ${trace.trace}`,
    whole(trace.count),
    optional(length_um === null ? trace.length_px : trace.length_um),
    optional(trace.density_per_100um),
  ]);
  return figures("Traces", ["Trace", "Synapses", length_um === null ? "Length, px" : "Length, µm", "Per 100 µm"], rows);
}

/**
 * Sentences on the settings that the reply says it used. What is false or missing is left out.
 * @param {Job} job
 * @param {Report} report
 */
function method({ options }, report) {
  const { input, settings, synapses } = report;
  if (!input.shape) return algebra(report);
  const [width, height, depth] = [...input.shape].reverse();
  const picked = [
    `${whole(width)} × ${whole(height)} pixels`,
    depth && counted(depth, "slice"),
    settings.channel && `channel ${settings.channel}`,
    settings.channels && `channels ${settings.channels}`,
    settings.slice && `slice ${settings.slice}`,
    settings.frame && `time point ${settings.frame}`,
    settings.project && "maximum projection",
    settings.axes && `read as ${settings.axes}`,
  ];
  return [
    `${picked.filter(Boolean).join(", ")}.`,
    detection(report),
    report.comparison && "Two features match if they become one in the union of the masks.",
    synapses?.cell_bodies && `Left out: ${counted(synapses.cell_bodies, "cell body")}.`,
    [4, 6].includes(Number(settings.connectivity)) && "Pixels that touch only diagonally are apart.",
    Number(settings.min_size) > 1 && `Those under ${settings.min_size} pixels were dropped.`,
    settings.max_size && `Those over ${settings.max_size} pixels were dropped.`,
    synapses && calibration(synapses, settings.pixel_size, "pixel_size" in options),
  ];
}

/** @param {Report} report */
function detection({ settings, synapses, images = [] }) {
  const about = (/** @type {string} */ option) => measured(Number(settings[option]));
  if (settings.detect === "objects" && settings.object_size)
    return `Objects are about ${about("object_size")} pixels wide.`;
  if (settings.detect === "puncta" && settings.spot_size) {
    const noises = ["noise", "noise_a", "noise_b"].filter((option) => option in settings).map(about);
    const height = `at least ${about("min_height")} times the noise (${noises.join(" and ")})`;
    const spots = `a peak about ${about("spot_size")} pixels wide and ${height}`;
    return synapses
      ? `A synapse is where puncta of both markers meet; a punctum is ${spots}.`
      : `An object is ${spots}.`;
  }
  if (settings.detect !== "threshold") return "";
  const thresholds = images.map(({ role, threshold }) => `${ROLES[role]} ${threshold}`).join(", ");
  const side = settings.foreground === "dark" ? "at or below" : "above";
  return synapses
    ? `A synapse is a spot where both markers meet. Thresholds: ${thresholds}.`
    : `An object is a connected patch of values ${side} ${settings.threshold}.`;
}

/**
 * @param {Synapses} synapses
 * @param {import("./types").Value | undefined} pixelSize
 * @param {boolean} entered
 */
function calibration({ length_from }, pixelSize, entered) {
  if (!length_from) return "For a density, add the neuron’s image or traces.";
  if (pixelSize === undefined) return "For a density, enter the pixel size: the files do not give it.";
  const along = length_from === "traces" ? "the traces" : "the neuron’s centre line";
  const size = Number(Number(pixelSize).toPrecision(6));
  return `Length is measured along ${along}, at ${size} µm a pixel (${entered ? "as entered" : "from the file"}).`;
}

/** @param {Report} report */
function algebra({ homology, input, matrices, settings }) {
  const ring = String(settings.ring);
  const coefficients = { Z: "over the integers", Q: "over the fractions" }[ring] ?? `modulo ${ring.slice(1)}`;
  const torsion = (homology.torsion ?? []).map(
    (factors, n) => factors.length > 0 && `${subscripted("H", n)} has torsion of order ${factors.join(", ")}.`,
  );
  const rank =
    input.kind === "matrix" && `The matrix has rank ${whole(matrices[0].original.rows - homology.ranks[0])}.`;
  return [`Computed ${coefficients}.`, rank, ...torsion];
}
