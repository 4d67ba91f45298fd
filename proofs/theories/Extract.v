(* The programs as OCaml, for oracle.ml. Numbers stay Coq's own: no arithmetic is replaced. *)
From Coq Require Import ZArith Extraction ExtrOcamlBasic.
From mathcomp Require Import ssreflect ssrfun ssrbool eqtype ssrnat ssralg zmodp ssrZ.
From ImageHomology Require Import Programs.

(* The integers for modulus 0, else the integers modulo it; and an integer taken in that ring. *)
Definition ring_of (modulus : nat) : ringType :=
  if modulus is 0%nat then [ringType of Z] else [ringType of 'Z_modulus].

Definition in_ring (modulus : nat) (z : Z) : ring_of modulus :=
  match modulus return ring_of modulus with
  | 0%nat => z
  | S p => inZp (Z.to_nat (Z.modulo z (Z.of_nat (S p))))
  end.

Section NumberedCells.
Variables (R : ringType) (d : nat -> Z -> Z -> R).
Let cell := [eqType of Z].

Definition oracle_rs : (nat -> list Z) -> nat -> list (Z * Z) :=
  @romero_sergeraert_complex R (fun=> cell) d.
Definition oracle_check : nat -> (nat -> list (Z * Z)) -> (nat -> list Z) -> bool :=
  @check_complex R (fun=> cell) d.
Definition oracle_decide k : list (Z * Z) -> bool := @decide R cell cell (d k).
Definition oracle_relations k : list (Z * Z) -> list Z -> list (Z * Z) :=
  @relations R cell cell (d k).
End NumberedCells.

Set Warnings "-extraction-opaque-accessed,-extraction-reserved-identifier".
Extraction "extracted.ml" ring_of in_ring oracle_rs oracle_check oracle_decide oracle_relations.
