// The figures of two masks against each other.

import { figures } from "./dom.js";
import { noun, rankNames, whole } from "./words.js";

/** @typedef {import("./types").Comparison} Comparison */

/** More would stall the page. */
const MOST_LABELS = 500;

/**
 * @param {Comparison} comparison
 * @returns {[figure: string, label: string][]}
 */
export function comparisonTiles({ matching_error, dice }) {
  const names = rankNames(matching_error);
  /** @type {[string, string][]} */
  const errors = matching_error.map((count, k) => [whole(count), `unmatched ${noun(count, names[k])}`]);
  return [...errors, [dice.toFixed(3), "Dice"]];
}

/** @param {Comparison} comparison */
export function comparisonTables({ prediction, reference, betti_error, matching_error, labels = [], means }) {
  const names = rankNames(matching_error).map((name) => noun(2, name));
  const lists = [prediction.ranks, reference.ranks, betti_error, matching_error];
  const rows = names.map((name, k) => [name, ...lists.map((list) => whole(list[k]))]);
  const tables = [figures("Ranks", ["Feature", "Prediction", "Reference", "Betti error", "Matching error"], rows)];
  if (!means) return tables;
  const ofLabels = labels.slice(0, MOST_LABELS).map((own) => {
    return [`${own.label} ${own.name ?? ""}`.trim(), ...own.matching_error.map(whole), own.dice.toFixed(3)];
  });
  const all = labels.length > MOST_LABELS ? `Mean of all ${whole(labels.length)}; the CSV has each` : "Mean";
  const mean = [all, ...means.matching_error.map((error) => error.toFixed(2)), means.dice.toFixed(3)];
  return [
    ...tables,
    figures("Labels", ["Label", ...names.map((name) => `Unmatched ${name}`), "Dice"], [mean, ...ofLabels]),
  ];
}
