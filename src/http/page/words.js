// Numbers and the field's terms in plain English.

/** @param {number} value */
export const whole = (value) => value.toLocaleString("en");

/**
 * A measurement. The downloads have every digit.
 * @param {number} value
 */
export const measured = (value) =>
  value.toLocaleString("en", Math.abs(value) < 10 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 1 });

/**
 * @param {number} count
 * @param {string} singular
 */
export const noun = (count, singular) => (count === 1 ? singular : `${singular.replace(/y$/, "ie")}s`);

/**
 * @param {number} count
 * @param {string} singular
 */
export const counted = (count, singular) => `${whole(count)} ${noun(count, singular)}`;

/**
 * What each homology rank of an image counts.
 * @param {number[]} ranks
 */
export const rankNames = (ranks) => (ranks.length === 3 ? ["object", "tunnel", "cavity"] : ["object", "hole"]);

/**
 * @param {string} letter
 * @param {number} index
 */
export const subscripted = (letter, index) => letter + String(index).replace(/\d/g, (digit) => "₀₁₂₃₄₅₆₇₈₉"[+digit]);

/**
 * A name's runs of letters and digits, in lower case.
 * @param {string} name
 */
export const words = (name) => name.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? /** @type {string[]} */ ([]);

/** The parts of a synapse count, by their names in the API. */
export const ROLES = /** @type {Record<string, string>} */ ({
  marker_a: "Marker A",
  marker_b: "Marker B",
  structure: "Neuron",
  exclude: "Leave out",
  traces: "Traces",
});
