// Counts an experiment with one request for each field, so that the whole may be far larger than a request.
//
// The service shares a scale only within a request. So a first pass gets each field's own estimates, and the second
// gives their medians to all: the table is the one that a single request would have had.

import { Problem, parse, send, withOptions } from "./api.js";
import { readTable } from "./csv.js";

/** @typedef {import("./types").Job} Job */
/** @typedef {import("./types").Options} Options */
/** @typedef {import("./types").Field} Field */
/** @typedef {import("./types").Row} Row */

/** Problems that the next field would have too. Any other costs only its row. */
const GENERAL = new Set([
  "bad_option",
  "unauthorized",
  "busy",
  "shutting_down",
  "upload_timeout",
  "network",
  "gateway",
]);

/** @param {unknown} error */
function ownProblem(error) {
  if (error instanceof Problem && (!GENERAL.has(error.code) || [413, 504].includes(error.status))) return error;
  throw error;
}

/** @param {number[]} values */
function median(values) {
  const [sorted, last] = [[...values].sort((a, b) => a - b), values.length - 1];
  return (sorted[Math.floor(last / 2)] + sorted[Math.ceil(last / 2)]) / 2;
}

/**
 * A request that only lists its rows, and so needs no bytes.
 * @param {Job} job
 * @returns {Job}
 */
export const asPlan = (job) => ({
  ...withOptions(job, { plan: "true" }),
  parts: job.parts.map(([field, { name }]) => [field, new File([], name)]),
});

/**
 * @param {object} run
 * @param {Job} run.job With all options, and no files.
 * @param {Field[]} run.fields
 * @param {string[]} run.automatic The options whose values the fields are to share.
 * @param {Map<string, Blob>} run.replies Those so far, so that a run that was stopped goes on where it was.
 * @param {(text: string, fraction: number) => void} run.progress
 * @param {AbortSignal} run.signal
 * @returns {Promise<Row[]>}
 */
export async function runAll({ job, fields, automatic, replies, progress, signal }) {
  /** @type {(field: Field, options: Options) => Job} */
  const jobOf = ({ parts }, options) => ({
    ...withOptions(job, { ...options, scale: "each" }),
    parts: [...new Set(parts.map(([, file]) => file))].map((file) => ["file", file]),
  });
  const ask = async (/** @type {Job} */ one) => {
    const key = JSON.stringify([one.options, one.parts.map(([, file]) => file.name)]);
    const reply = replies.get(key) ?? (await send(one, signal).finally(() => signal.throwIfAborted()));
    replies.set(key, reply);
    return reply;
  };
  const passes = automatic.length > 0 ? 2 : 1;
  /** @type {(doing: string, pass: number, i: number) => void} */
  const tell = (doing, pass, i) =>
    progress(`${doing} ${i + 1} of ${fields.length}`, (pass + i / fields.length) / passes);

  /** @type {(Record<string, unknown>[] | Problem)[]} For each field, the settings of each of its rows. */
  const own = [];
  for (const [i, field] of fields.entries()) {
    tell("Finding the scale: field", 0, i);
    /** @type {{results: import("./types").BatchRow[]} | Problem} */
    const reply = passes === 1 || field.fault ? { results: [] } : await ask(jobOf(field, {})).then(parse, ownProblem);
    own.push(reply instanceof Problem ? reply : reply.results.map(({ result }) => result?.settings ?? {}));
  }
  const all = own.flatMap((rows) => (rows instanceof Problem ? [] : rows));
  const shared = automatic.map((name) => {
    const values = all.filter((row) => name in row).map((row) => Number(row[name]));
    return /** @type {const} */ ([name, median(values)]);
  });

  /** @type {Row[]} */
  const rows = [];
  for (const [i, field] of fields.entries()) {
    tell("Counting field", passes - 1, i);
    const first = own[i] instanceof Problem ? [] : /** @type {Record<string, unknown>[]} */ (own[i]);
    const used = shared.filter(([name]) => first.some((row) => name in row));
    const scale = Object.fromEntries(used.map(([name, value]) => [name, String(value)]));
    const one = jobOf(field, { ...scale, format: "csv" });
    const reply = own[i] instanceof Problem || field.fault ? own[i] : await ask(one).catch(ownProblem);
    const table = readTable(await (reply instanceof Blob ? reply : await ask(asPlan(one))).text());
    for (const [k, cells] of table.entries()) {
      if (reply instanceof Problem) [cells.error, cells.error_detail] = [reply.code, reply.message];
      const ratios = used.map(([name, value]) => Math.abs(Number(first[k]?.[name]) / value));
      if (!cells.error && ratios.some((ratio) => ratio > 4 || ratio < 1 / 4)) {
        cells.warnings = [cells.warnings, "scale_differs"].filter(Boolean).join(", ");
      }
      rows.push({ field, cells, scale, scene: new URLSearchParams(cells.settings).get("scene") ?? "" });
    }
  }
  return rows;
}
