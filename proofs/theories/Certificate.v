(* An accepted certificate gives the ranks: its roots label the components, and the Euler
   characteristic does the rest. *)
From Coq Require Import ZArith.
From mathcomp Require Import ssreflect ssrfun ssrbool eqtype ssrnat seq choice fintype.
From mathcomp Require Import ssralg matrix mxalgebra ssrZ zify.
From ImageHomology Require Import Definitions Images Cubical.
Set Implicit Arguments.
Unset Strict Implicit.

Lemma total_count m P : total m P = Z.of_nat (count P (box (2 * height m + 1) (2 * width m + 1))).
Proof.
rewrite /total /box; move: (range (2 * width m + 1)) => xs.
by elim: (range _) => //= y ys ->; rewrite count_cat count_map Nat2Z.inj_add.
Qed.

Lemma total_cells m k : total m (is_cell m k) = Z.of_nat (cell_count m k).
Proof. by rewrite total_count /cell_count size_filter. Qed.

Section Accepted.
Variables (F : fieldType) (m : mask) (c : certificate).
Hypothesis no_fault : total m (is_faulty m c) = Z0.

Let sound k p : is_cell m k p -> ~~ is_faulty m c p.
Proof.
rewrite -mem_cells mem_filter => /andP[_]; apply/hasPn; rewrite has_count.
by move: no_fault; rewrite total_count; case: (count _ _).
Qed.

Let sound_vertex v : is_cell m 0 v -> vertex_is_sound m c v.
Proof. by move=> is_in; move: (sound is_in); rewrite /is_faulty is_in => /norP[/negPn]. Qed.

Let sound_edge e : is_cell m 1 e -> root c (first_end e) = root c (last_end e).
Proof. by move=> is_in; move: (sound is_in); rewrite /is_faulty is_in => /norP[_ /negPn/eqP]. Qed.

Lemma certified_components :
  Z.of_nat (homology_rank (cubical F m) 0) = total m (fun p => is_cell m 0 p && ~~ arrow c p).
Proof.
rewrite (@rank_by_labels m F [seq v <- cells m 0 | ~~ arrow c v] (root c)) //.
- by rewrite total_count size_filter count_filter; congr Z.of_nat; apply: eq_count => p; rewrite /= andbC.
- exact/filter_uniq/cells_uniq.
- move=> r; rewrite mem_filter mem_cells => /andP[critical is_in]; split=> //.
  by move: (sound_vertex is_in) critical; rewrite /vertex_is_sound; case: (arrow c r) => // /eqP.
move=> v; have [n] := ubnP (N.to_nat (depth c v)); elim: n v => // n IH v low is_in.
move: (sound_vertex is_in); rewrite /vertex_is_sound; case paired: (arrow c v) => [e|]; last first.
  by move/eqP->; rewrite mem_filter paired mem_cells.
case/andP=> is_edge; have [first_in last_in] := ends_are_cells is_edge.
case/orP=> /andP[/eqP is_end falls].
  have [|is_root same] := IH _ _ last_in; first by move: low falls; clear; lia.
  by rewrite is_end sound_edge //; split=> // f f_flat; rewrite same // f_flat.
have [|is_root same] := IH _ _ first_in; first by move: low falls; clear; lia.
by rewrite is_end -sound_edge //; split=> // f f_flat; rewrite same // f_flat.
Qed.
End Accepted.

Lemma accepted_ranks (F : fieldType) m c components holes : accepts m c components holes ->
  homology_rank (cubical F m) 0 = N.to_nat components /\ homology_rank (cubical F m) 1 = N.to_nat holes.
Proof.
case/andP=> /eqP no_fault; rewrite /implied_ranks -(certified_components F no_fault) !total_cells.
rewrite point_eqE /homology_rank mxrank_ker mxrank_tr squares_are_free.
move: (rank_leq_row (cubical F m 0)); move: (\rank _) => r; clear.
by move: (cell_count m 0) (cell_count m 1) (cell_count m 2) => ? ? ?; lia.
Qed.
