(* The notions that Theorems.v uses of images, and the checker of certificates. Nothing is proved here. *)
From Coq Require Import ZArith.
From mathcomp Require Import ssreflect ssrfun ssrbool eqtype ssrnat seq choice fintype fingraph.
From mathcomp Require Import ssralg matrix ssrZ.
From ImageHomology Require Import Definitions.
Local Open Scope Z_scope.

Definition point := (Z * Z)%type. (* y, x *)

(* With full, a pixel has 8 neighbours, and else 4. *)
Record mask := Mask { height : Z; width : Z; pixel : point -> bool; full : bool }.

Definition inside h w (p : point) := [&& 0 <=? p.1, p.1 <? h, 0 <=? p.2 & p.2 <? w].
Definition foreground m q := inside (height m) (width m) q && pixel m q.

(* The points that are inside, in a list. *)
Fixpoint from (t : Z) (n : nat) := if n is k.+1 then t :: from (t + 1) k else [::].
Definition range n := from 0 (Z.to_nat n).
Definition box h w : seq point := [seq (y, x) | y <- range h, x <- range w].

(* What a biologist counts: the classes of foreground pixels under steps between neighbours. *)
Definition pixels m := [seq q <- box (height m) (width m) | foreground m q].

Definition adjacent m (q r : point) :=
  let dy := Z.abs (q.1 - r.1) in let dx := Z.abs (q.2 - r.2) in
  (if full m then Z.max dy dx else dy + dx) <=? 1.

Definition component_count m : nat :=
  n_comp (fun q r : seq_sub (pixels m) => adjacent m (ssval q) (ssval r)) predT.

(* The cubical complex. Its cells are points of the doubled grid, and a cell's dimension is its
   number of odd coordinates. With 8 neighbours, pixel (y, x) is the square (2y + 1, 2x + 1), and a
   cell is present if any pixel around it is. With 4, it is the vertex (2y, 2x), and a cell is
   present if all around it are. *)
Definition dimension (p : point) : nat := addn (Z.odd p.1) (Z.odd p.2).

Definition around m (p : point) : seq point :=
  let near t := [:: Z.div2 t; Z.div2 (if full m then t - 1 else t + 1)] in
  [seq (y, x) | y <- near p.1, x <- near p.2].

Definition is_cell m (k : nat) (p : point) :=
  (dimension p == k) && (if full m then has else all) (foreground m) (around m p).

Definition cells m k := [seq p <- box (2 * height m + 1) (2 * width m + 1) | is_cell m k p].
Definition cell_count m k := size (cells m k).
Definition cell m k (i : 'I_(cell_count m k)) := nth (0, 0) (cells m k) i.

(* The sum of f over the faces of a cell, each with its sign. *)
Definition over_faces (R : ringType) (f : point -> R) (p : point) : R :=
  let: (y, x) := p in
  let down := f (y + 1, x) in let up := f (y - 1, x) in
  let right := f (y, x + 1) in let left := f (y, x - 1) in
  match Z.odd y, Z.odd x with
  | false, false => 0
  | true, false => down - up
  | false, true => right - left
  | true, true => (down - up) - (right - left)
  end%R.

Definition cubical (R : ringType) m : boundaries R (cell_count m) := fun k =>
  (\matrix_(i, j) over_faces R (fun q => (q == cell m k i)%:R) (cell m k.+1 j))%R.

(* A certificate pairs each vertex with an edge, or leaves it critical. The depths fall along its
   V-paths, so that field is admissible. A vertex's root is the critical one of its component. *)
Record certificate := Certificate { arrow : point -> option point; depth : point -> N; root : point -> point }.

Definition first_end (e : point) : point := (e.1 - Z.b2z (Z.odd e.1), e.2 - Z.b2z (Z.odd e.2)).
Definition last_end (e : point) : point := (e.1 + Z.b2z (Z.odd e.1), e.2 + Z.b2z (Z.odd e.2)).

Definition vertex_is_sound m c (v : point) :=
  let leads u w := (v == u) && N.ltb (depth c w) (depth c v) in
  if arrow c v is Some e
  then is_cell m 1 e && (leads (first_end e) (last_end e) || leads (last_end e) (first_end e))
  else root c v == v.

Definition is_faulty m c p :=
  is_cell m 0 p && ~~ vertex_is_sound m c p || is_cell m 1 p && (root c (first_end p) != root c (last_end p)).

(* How many points of the doubled grid have a property. It goes row by row, to make no long list. *)
Definition total m (P : point -> bool) : Z :=
  let xs := range (2 * width m + 1) in
  foldr (fun y sum => Z.of_nat (count (fun x => P (y, x)) xs) + sum) 0 (range (2 * height m + 1)).

Definition implied_ranks m c : Z * Z :=
  let components := total m (fun p => is_cell m 0 p && ~~ arrow c p) in
  (components, components - total m (is_cell m 0) + total m (is_cell m 1) - total m (is_cell m 2)).

Definition accepts m c (components holes : N) :=
  (total m (is_faulty m c) == 0) && (implied_ranks m c == (Z.of_N components, Z.of_N holes)).
