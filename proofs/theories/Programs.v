(* The executable programs: Romero-Sergeraert and the checker. They are written to be proved, not
   to be fast, and share no method with the Rust engine. *)
From mathcomp Require Import ssreflect ssrfun ssrbool eqtype ssrnat seq ssralg.
From ImageHomology Require Import Definitions.
Set Implicit Arguments.
Unset Strict Implicit.
Local Open Scope ring_scope.

Section Matrix.
Variables (R : ringType) (I J : eqType) (M : I -> J -> R).
Implicit Types (V : seq (I * J)) (p q : I * J).

(* The pairs from which a chain of relations leads to row i, and the others. One pass is enough
   because V is kept in relation order. *)
Fixpoint split_at_row i V :=
  if V is q :: rest then
    let: (up, down) := split_at_row i rest in
    if has (fun b => M b q.2 != 0) (i :: unzip1 up) then (q :: up, down) else (up, q :: down)
  else ([::], [::]).

(* Adds p, at its place in the order, unless the field would cease to be admissible. *)
Definition try_pair V p :=
  if [&& regular M p, p.1 \notin unzip1 V & p.2 \notin unzip2 V] then
    let: (up, down) := split_at_row p.1 V in
    if all (fun q => M q.1 p.2 == 0) up then up ++ p :: down else V
  else V.

Definition greedy candidates := foldl try_pair [::] candidates.

(* Rows top to bottom; in each, columns left to right. The result is in relation order. *)
Definition romero_sergeraert rows cols := greedy [seq (i, j) | i <- rows, j <- cols].

(* order lists the paired rows, and a pair's column is zero in each row listed before its own. *)
Definition check V (order : seq I) :=
  [&& vector_field M V, perm_eq order (unzip1 V)
    & all (fun p => all (fun b => M b p.2 == 0) (take (index p.1 order) order)) V].

(* Admissibility when no order is given: greedy finds one if there is one. *)
Definition decide V := check V (unzip1 (greedy V)).

Definition relations V rows :=
  [seq ab <- [seq (a, b) | a <- rows, b <- rows] | above M V ab.1 ab.2].
End Matrix.

Section Complex.
Variables (R : ringType) (I : nat -> eqType) (d : forall k, I k -> I k.+1 -> R).

(* Each degree skips the rows that the degree below used as columns. *)
Fixpoint romero_sergeraert_complex (cells : forall k, seq (I k)) k : seq (I k * I k.+1) :=
  let used := if k is j.+1 return seq (I k) then unzip2 (romero_sergeraert_complex cells j)
              else [::] in
  romero_sergeraert (@d k) [seq a <- cells k | a \notin used] (cells k.+1).

Definition check_complex degrees (V : forall k, seq (I k * I k.+1)) (order : forall k, seq (I k)) :=
  all (fun k => check (@d k) (V k) (order k)
                && all (fun a => a \notin unzip2 (V k)) (unzip1 (V k.+1)))
      (iota 0 degrees).
End Complex.
