// A job as a command for a POSIX shell.

import { address } from "./api.js";

/** Linux takes at most 128 KiB in one argument of a program, and a character is at most three bytes. */
const LONGEST_ARGUMENT = 40_000;

/** @param {string} text */
const quoted = (text) => `'${text.replaceAll("'", String.raw`'\''`)}'`;

/**
 * curl has a syntax of its own within the shell's: `;` and `,` end a bare name, and `-` is standard input.
 * @param {string} name
 */
function fileReference(name) {
  const path = name === "-" ? "./-" : name;
  return /^[\w./-]+$/.test(path) ? `@${path}` : `@"${path.replace(/["\\]/g, "\\$&")}"`;
}

/**
 * @param {import("./types").Job} job
 * @param {boolean} needsKey The key itself never goes into a command, which may be pasted anywhere.
 */
export function curlCommand(job, needsKey) {
  const lines = [`curl ${quoted(address(job))}`];
  if (needsKey) lines.push('-H "X-API-Key: $API_KEY"');
  for (const [field, file] of job.parts) lines.push(`-F ${quoted(`${field}=${fileReference(file.name)}`)}`);
  if (job.text !== undefined && job.text.length > LONGEST_ARGUMENT) {
    lines[0] = `printf %s ${quoted(job.text)} | ${lines[0]}`;
    lines.push("--data-binary @-");
  } else if (job.text !== undefined) {
    lines.push(`--data-binary ${quoted(job.text)}`);
  }
  return lines.join(" \\\n  ");
}
