// The sizes of the boundary matrices, before and after the reduction.

import { figures, html, part } from "./dom.js";
import { counted, subscripted, whole } from "./words.js";

/** @typedef {import("./types").Matrix} Matrix */

/** @param {Matrix} matrix */
const size = ({ rows, cols }) => `${whole(rows)} × ${whole(cols)}`;

/** @param {Matrix[]} chain */
const cells = (chain) => chain.reduce((sum, { cols }) => sum + cols, chain[0].rows);

/** @param {import("./types").Report} report */
export function showReduction({ matrices, vector_field, relation_order, input }) {
  if (matrices.length === 0) {
    part("reduction").replaceChildren("There are only points, so there is nothing to reduce.");
    return;
  }
  const before = counted(cells(matrices.map(({ original }) => original)), "cell");
  const after = counted(cells(matrices.map(({ reduced }) => reduced)), "critical cell");
  const rows = matrices.map(({ degree, original, reduced }, i) => [
    subscripted("d", degree),
    size(original),
    size(reduced),
    whole(vector_field[i].size),
    whole(relation_order[i].size),
  ]);
  // In a laboratory the word means something else.
  const gloss = input.shape ? "Here a cell is a corner, an edge or a face in the grid of pixels." : "";
  part("reduction").replaceChildren(
    html("p", {}, `Cancelling neighbours in pairs took ${before} down to ${after}, with the same homology. ${gloss}`),
    figures("Sizes of the matrices", ["Matrix", "Before", "After", "Pairs", "Relations"], rows),
  );
}
