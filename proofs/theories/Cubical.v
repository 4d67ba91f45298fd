(* The cubical complex of a mask: it is a complex, d is injective on squares, and H0 is counted by
   any labelling that keeps to the edges and has connected classes. *)
From Coq Require Import ZArith.
From mathcomp Require Import ssreflect ssrfun ssrbool eqtype ssrnat seq choice fintype bigop.
From mathcomp Require Import ssralg matrix mxalgebra ssrZ zify.
From ImageHomology Require Import Definitions Images.
Import GRing.Theory.
Delimit Scope Z_scope with Z.
Set Implicit Arguments.
Unset Strict Implicit.

(* So that lia knows of halving and parity. *)
Lemma odd_mod t : Z.odd t = (t mod 2 =? 1)%Z.
Proof. by rewrite Zmod_odd; case: (Z.odd t). Qed.

#[global] Instance Op_Z_odd : ZifyClasses.UnOp Z.odd := { TUOp t := (t mod 2 =? 1)%Z; TUOpInj := odd_mod }.
Add Zify UnOp Op_Z_odd.
Ltac Zify.zify_post_hook ::= ZifyBool.elim_bool_cstr; Z.div_mod_to_equations.

Lemma Z_eqE (a b : Z) : (a == b) = (a =? b)%Z.
Proof. by []. Qed.

Lemma point_eqE (y x y' x' : Z) : ((y, x) == (y', x')) = (y =? y')%Z && (x =? x')%Z.
Proof. by []. Qed.

Lemma mem_from n a (t : Z) : (t \in from a n) = (a <=? t)%Z && (t <? a + Z.of_nat n)%Z.
Proof. by elim: n a => [|n IH] a; rewrite [from _ _]/= ?in_nil ?inE ?Z_eqE ?IH; lia. Qed.

Lemma from_uniq n a : uniq (from a n).
Proof. by elim: n a => //= n IH a; rewrite IH mem_from; lia. Qed.

Lemma mem_pairs (ys xs : seq Z) (p : point) :
  (p \in [seq (y, x) | y <- ys, x <- xs]) = (p.1 \in ys) && (p.2 \in xs).
Proof.
apply/allpairsP/andP => [[q [? ? ->]] //|[? ?]].
by exists p; split=> //; case: (p).
Qed.

Lemma mem_box h w (p : point) : (p \in box h w) = inside h w p.
Proof. by rewrite mem_pairs !mem_from /inside; lia. Qed.

Lemma box_uniq h w : uniq (box h w).
Proof. by apply: allpairs_uniq; rewrite ?from_uniq // => -[? ?] [? ?]. Qed.

Definition touches m (p q : point) :=
  let near t u := (Z.abs (t - 2 * u - Z.b2z (full m)) <=? 1)%Z in near p.1 q.1 && near p.2 q.2.

Lemma mem_around m p (q : point) : (q \in around m p) = touches m p q.
Proof. by rewrite mem_pairs !inE !Z_eqE /touches; case: (full m); rewrite [Z.b2z _]/=; lia. Qed.

Section Cells.
Variable m : mask.

Lemma cell_pixel k p : is_cell m k p -> exists2 q, foreground m q & touches m p q.
Proof.
case/andP=> _; case: (full m) => [/hasP[q]|/allP all_in]; first by rewrite mem_around; exists q.
have listed : (Z.div2 p.1, Z.div2 p.2) \in around m p by exact: mem_head.
by exists (Z.div2 p.1, Z.div2 p.2); rewrite -?mem_around ?all_in.
Qed.

Lemma full_cell p q : full m -> foreground m q -> touches m p q -> is_cell m (dimension p) p.
Proof. by rewrite /is_cell eqxx => -> ? ?; apply/hasP; exists q; rewrite ?mem_around. Qed.

Lemma axial_cell p : full m = false -> (forall q, touches m p q -> foreground m q) -> is_cell m (dimension p) p.
Proof. by rewrite /is_cell eqxx => -> all_in; apply/allP => q; rewrite mem_around => /all_in. Qed.

Lemma cell_dimension k p : is_cell m k p -> dimension p = k.
Proof. by case/andP=> /eqP. Qed.

Lemma mem_cells k (p : point) : (p \in cells m k) = is_cell m k p.
Proof.
rewrite mem_filter mem_box andb_idr //; case kind: (full m).
  by case/cell_pixel=> q /andP[+ _]; rewrite /inside /touches kind; cbn [Z.b2z]; lia.
rewrite /is_cell kind => /andP[_ /andP[/andP[+ _] _]].
by rewrite /inside; cbn [fst snd]; lia.
Qed.

Lemma cells_uniq k : uniq (cells m k).
Proof. exact/filter_uniq/box_uniq. Qed.

Lemma cellP k i : is_cell m k (cell m k i).
Proof. by rewrite -mem_cells mem_nth. Qed.

Lemma cell_eq k i j : (cell m k i == cell m k j) = (i == j).
Proof. by rewrite nth_uniq ?cells_uniq. Qed.

Lemma cell_onto k p : is_cell m k p -> exists i, p = cell m k i.
Proof.
rewrite -mem_cells => is_in; have small : index p (cells m k) < cell_count m k by rewrite index_mem.
by exists (Ordinal small); rewrite /cell nth_index.
Qed.

Lemma face_cell k y x y' x' : is_cell m k.+1 (y, x) ->
  [&& Z.odd y, Z.abs (y' - y) =? 1 & x' =? x]%Z || [&& Z.odd x, Z.abs (x' - x) =? 1 & y' =? y]%Z ->
  is_cell m k (y', x').
Proof.
move=> is_in face; have -> : k = dimension (y', x').
  by move: (cell_dimension is_in) face; rewrite /dimension; cbn [fst snd]; lia.
case kind: (full m).
  have [q ? near] := cell_pixel is_in; apply: (@full_cell _ q) => //.
  by move: near face; rewrite /touches kind; cbn [fst snd Z.b2z]; lia.
apply: axial_cell => // q near; case/andP: is_in; rewrite kind => _ /allP; apply.
by move: near face; rewrite mem_around /touches kind; cbn [fst snd Z.b2z]; lia.
Qed.

Lemma ends_are_cells e : is_cell m 1 e -> is_cell m 0 (first_end e) /\ is_cell m 0 (last_end e).
Proof.
case: e => y x is_in; move: (cell_dimension is_in); rewrite /dimension; cbn [fst snd] => one.
by split; apply: (face_cell is_in); cbn [fst snd]; lia.
Qed.

Local Open Scope ring_scope.

Section Ring.
Variable R : ringType.
Implicit Type f : point -> R.

Lemma pick_cell k f q : is_cell m k q -> \sum_i f (cell m k i) * (q == cell m k i)%:R = f q.
Proof.
case/cell_onto=> j ->; rewrite (bigD1 j) //= eqxx mulr1 big1 ?addr0 // => i other.
by rewrite cell_eq eq_sym (negPf other) mulr0.
Qed.

(* A row times d is the coboundary. *)
Lemma coboundary k f j :
  \sum_i f (cell m k i) * cubical R m k i j = over_faces R f (cell m k.+1 j).
Proof.
under eq_bigr do rewrite mxE.
move: (cellP j); case: (cell m k.+1 j) => y x is_in; rewrite /over_faces.
case odd_y: (Z.odd y); case odd_x: (Z.odd x); last by rewrite big1 // => i _; rewrite mulr0.
all: under eq_bigr do rewrite !mulrBr.
all: by rewrite !sumrB !pick_cell //; apply: (face_cell is_in); lia.
Qed.

Lemma odd_neighbours t : (Z.odd (t + 1) = ~~ Z.odd t) * (Z.odd (t - 1) = ~~ Z.odd t).
Proof. by split; lia. Qed.

Lemma cubical_is_complex : chain_complex (cubical R m).
Proof.
move=> k; apply/matrixP => i j; rewrite !mxE.
under eq_bigr => l _ do rewrite [cubical R m k i l]mxE.
rewrite (coboundary (over_faces R _)); move: (fun q => _) (cell m k.+2 j) => f [y x].
rewrite /over_faces !odd_neighbours; case: (Z.odd y); case: (Z.odd x); rewrite /= ?subrr //.
by apply/eqP; rewrite subr_eq0 !opprB addrACA [X in _ == X]addrACA (addrC (- _)).
Qed.

Lemma over_ends f e : dimension e = 1%N -> over_faces R f e = f (last_end e) - f (first_end e).
Proof.
case: e => y x; rewrite /dimension /over_faces /first_end /last_end; cbn [fst snd].
by case: (Z.odd y); case: (Z.odd x) => // _; cbn [Z.b2z]; rewrite Z.add_0_r Z.sub_0_r.
Qed.
End Ring.

Variable F : fieldType.

(* The edges to the left of a square, in its row, have that square alone as their coboundary. *)
Lemma squares_are_free : \rank (cubical F m 1%N) = cell_count m 2.
Proof.
pose left_of (s q : point) : F := ((q.1 =? s.1) && (q.2 <? s.2))%Z%:R.
apply/eqP/row_fullP; exists (\matrix_(s, e) left_of (cell m 2 s) (cell m 1 e)).
apply/matrixP => s j; rewrite !mxE -cell_eq.
under eq_bigr => e _ do rewrite [X in X * _]mxE.
rewrite coboundary; move: (cell_dimension (cellP s)) (cell_dimension (cellP j)).
case: (cell m 2 s) (cell m 2 j) => [y0 x0] [y x].
rewrite /dimension /over_faces /left_of point_eqE; cbn [fst snd] => two.
case odd_y: (Z.odd y); case odd_x: (Z.odd x) => // _.
have [-> ->] : (y + 1 =? y0)%Z = false /\ (y - 1 =? y0)%Z = false by lia.
by rewrite subrr sub0r opprB -natrB; [congr (_%:R) |]; lia.
Qed.

Definition flat (f : point -> F) := forall e, is_cell m 1 e -> f (first_end e) = f (last_end e).

(* The left kernel of d is the flat functions, and the indicators of the classes are a basis of it. *)
Lemma rank_by_labels (roots : seq point) (label : point -> point) :
  uniq roots -> (forall r, r \in roots -> is_cell m 0 r /\ label r = r) ->
  (forall e, is_cell m 1 e -> label (first_end e) = label (last_end e)) ->
  (forall v, is_cell m 0 v -> label v \in roots /\ forall f, flat f -> f (label v) = f v) ->
  homology_rank (cubical F m) 0%N = size roots.
Proof.
move=> distinct are_roots along reach; pose r (i : 'I_(size roots)) := nth (Z0, Z0) roots i.
have r_eq i j : (r i == r j) = (i == j) by rewrite nth_uniq.
pose K : 'M[F]_(size roots, _) := \matrix_(i, v) (label (cell m 0 v) == r i)%:R.
have <- : \rank K = size roots.
  apply/eqP/row_freeP; exists (\matrix_(v, j) (r j == cell m 0 v)%:R); apply/matrixP => i j.
  have [is_vertex fixed] := are_roots (r j) (mem_nth _ (ltn_ord j)).
  rewrite !mxE; under eq_bigr do rewrite !mxE.
  by rewrite (pick_cell (fun v => (label v == r i)%:R)) // fixed r_eq eq_sym.
rewrite /homology_rank -mxrank_ker; apply/eqmx_rank/andP; split; last first.
  apply/sub_kermxP/matrixP => i e; rewrite !mxE; under eq_bigr => v _ do rewrite [K i v]mxE.
  rewrite (coboundary (fun v => (label v == r i)%:R)) over_ends ?(cell_dimension (cellP e)) //.
  by rewrite along ?subrr ?cellP.
apply/rV_subP => u /sub_kermxP closed; pose f (q : point) : F := \sum_v u ord0 v * (q == cell m 0 v)%:R.
have f_cell v : f (cell m 0 v) = u ord0 v.
  rewrite /f (bigD1 v) //= eqxx mulr1 big1 ?addr0 // => w other.
  by rewrite cell_eq eq_sym (negPf other) mulr0.
have f_flat : flat f.
  move=> _ /cell_onto[e ->]; apply/esym/eqP.
  rewrite -subr_eq0 -over_ends ?(cell_dimension (cellP e)) // -coboundary.
  by under eq_bigr do rewrite f_cell; move/rowP/(_ e): closed; rewrite !mxE => ->.
apply/submxP; exists (\row_i f (r i)); apply/rowP => v; rewrite mxE -f_cell.
have [is_root /(_ f f_flat) <-] := reach _ (cellP v).
have small : (index (label (cell m 0 v)) roots < size roots)%N by rewrite index_mem.
have found : label (cell m 0 v) = r (Ordinal small) by rewrite /r nth_index.
rewrite (bigD1 (Ordinal small)) //= !mxE -found eqxx mulr1 big1 ?addr0 // => i other.
by rewrite !mxE [X in X == _]found r_eq eq_sym (negPf other) mulr0.
Qed.
End Cells.
