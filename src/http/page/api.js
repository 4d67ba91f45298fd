// Sends jobs to the service. XMLHttpRequest is used because fetch reports no upload progress.

import { find } from "./dom.js";

/** @typedef {import("./types").Job} Job */

/** Why there is no result, in words for the user. */
export class Problem extends Error {
  /**
   * @param {string} code
   * @param {string} detail
   * @param {string} [requestId]
   * @param {string | null} [choices] The header `X-Choices`.
   */
  constructor(code, detail, requestId, choices) {
    super(detail);
    this.code = code;
    this.requestId = requestId;
    /** Of a gateway's reply. */
    this.status = 0;
    this.offers = /** @type {[string, string][]} */ (choices?.split(",").map((offer) => offer.trim().split("=")) ?? []);
  }
}

/** @type {Record<string, string>} */
const MEDIA_TYPES = { json: "application/json", csv: "text/csv", png: "image/png", layers: "application/octet-stream" };

export const apiKey = () => find("key", HTMLInputElement).value.trim();

/** @param {Job} job */
export function address(job) {
  const url = new URL(job.route, location.href);
  url.search = new URLSearchParams(job.options).toString();
  url.username = "";
  url.password = "";
  return url.href;
}

/**
 * @param {Job} job
 * @param {import("./types").Options} options
 * @returns {Job}
 */
export const withOptions = (job, options) => ({ ...job, options: { ...job.options, ...options } });

/**
 * @param {Blob} reply
 * @returns {Promise<any>}
 */
export async function parse(reply) {
  /** @type {(key: string, value: unknown, context?: {source?: string}) => unknown} */
  const exact = (_, value, context) =>
    typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER ? (context?.source ?? value) : value;
  return JSON.parse(await reply.text(), exact);
}

/**
 * The reply's body, or a {@link Problem}. An aborted job fails too, so callers look at their signal first.
 * @param {Job} job
 * @param {AbortSignal} signal
 * @param {(fraction: number) => void} [progress] Told how much has been uploaded.
 * @returns {Promise<Blob>}
 */
export async function send(job, signal, progress) {
  if (/[^!-~]/.test(apiKey())) {
    throw new Problem("unauthorized", "An API key has no spaces or accented letters. Copy it again.");
  }
  const form = new FormData();
  for (const [field, file] of job.parts) form.append(field, file);
  const reply = await post(address(job), job.text ?? form, signal, progress);
  if (reply.status === 0) throw await whyUnsent(job);

  const type = reply.getResponseHeader("Content-Type") ?? "";
  if (reply.status === 200 && type.startsWith(MEDIA_TYPES[job.options.format ?? "json"])) return reply.response;
  const problem = type.startsWith("application/problem+json") && (await parse(reply.response).catch(() => null));
  if (typeof problem?.detail === "string") {
    throw new Problem(problem.code, problem.detail, problem.request_id, reply.getResponseHeader("X-Choices"));
  }
  const advice =
    reply.status === 413 ? "It takes no upload this large." : "Try again, or reload the page if you must sign in.";
  const detail = `A gateway answered in place of the service (HTTP ${reply.status}). ${advice}`;
  throw Object.assign(new Problem("gateway", detail), { status: reply.status });
}

/**
 * A browser reports a file that it cannot read as a fault of the network.
 * @param {Job} job
 */
async function whyUnsent(job) {
  const reads = await Promise.allSettled(job.parts.map(([, file]) => file.slice(0, 1).arrayBuffer()));
  const lost = job.parts[reads.findIndex((read) => read.status === "rejected")];
  return lost
    ? new Problem("unreadable", `“${lost[1].name}” has gone or changed since you chose it. Choose it again.`)
    : new Problem("network", "The connection to the service failed. Check the network, then try again.");
}

/**
 * @param {string} url
 * @param {string | FormData} body
 * @param {AbortSignal} signal
 * @param {(fraction: number) => void} [progress]
 * @returns {Promise<XMLHttpRequest>}
 */
function post(url, body, signal, progress) {
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    if (signal.aborted) {
      resolve(request);
      return;
    }
    request.open("POST", url);
    request.responseType = "blob";
    // Not `Authorization`, which a gateway may need for itself.
    if (apiKey()) request.setRequestHeader("X-API-Key", apiKey());
    request.upload.addEventListener("progress", (event) => event.total && progress?.(event.loaded / event.total));
    const abort = () => request.abort();
    signal.addEventListener("abort", abort);
    request.addEventListener("loadend", () => {
      signal.removeEventListener("abort", abort);
      resolve(request);
    });
    request.send(body);
  });
}
