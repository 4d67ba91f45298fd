(* Everything that is claimed. The notions are in Definitions.v, the programs in Programs.v, and all
   that concerns images in Images.v.
   proofs/check requires each statement here to rest on no assumption. *)
From mathcomp Require Import ssreflect ssrfun ssrbool eqtype ssrnat seq fintype.
From mathcomp Require Import ssralg ssrint zmodp matrix.
From ImageHomology Require Import Definitions Programs Admissibility PairedBlock Reduction Homology.
From ImageHomology Require Import Images Cubical Certificate Components.
Local Open Scope ring_scope.

(* The non-deterministic algorithm, over any ring. *)

Theorem every_outcome_is_admissible (R : ringType) m n (M : 'M[R]_(m, n)) V :
  outcome M V -> admissible M V.
Proof. by case=> /reachableP. Qed.

Theorem every_run_ends (R : ringType) m n (M : 'M[R]_(m, n)) V :
  reachable M V -> (size V <= minn m n)%N.
Proof. by move/reachable_size; rewrite !card_ord. Qed.

(* Romero-Sergeraert, over any ring, so over Z and Z2. *)

Theorem rs_is_admissible (R : ringType) (I J : eqType) (M : I -> J -> R) rows cols :
  admissible M (romero_sergeraert M rows cols).
Proof. exact: greedy_admissible. Qed.

(* It takes each candidate in turn exactly when the field stays admissible. *)
Theorem rs_takes_what_it_can (R : ringType) (I J : eqType) (M : I -> J -> R) earlier p :
  let before := greedy M earlier in let after := greedy M (rcons earlier p) in
  (admissible M (p :: before) -> perm_eq after (p :: before)) /\
  (~ admissible M (p :: before) -> after = before).
Proof. exact: greedy_step. Qed.

(* So no pair can be added to its result. *)
Theorem rs_is_an_outcome (R : ringType) m n (M : 'M[R]_(m, n)) :
  outcome M (romero_sergeraert M (enum 'I_m) (enum 'I_n)).
Proof. exact: romero_sergeraert_outcome. Qed.

Theorem rs_is_admissible_on_complexes (R : ringType) (I : nat -> eqType)
    (d : forall k, I k -> I k.+1 -> R) cells :
  admissible_on_complex d (romero_sergeraert_complex d cells).
Proof. exact: romero_sergeraert_complex_ok. Qed.

(* The example of Heras, Poza and Rubio, with rows and columns counted from 1. *)
Definition example (R : ringType) (i j : nat) : R :=
  (nth 0 (nth [::] [:: [:: 1; 1; 0; 0];
                       [:: 1; 1; 1; 0];
                       [:: 0; 0; 1; 1];
                       [:: 0; 1; 1; 0]] i.-1) j.-1)%N%:R.

Theorem rs_on_the_example :
  let holds R := let V := romero_sergeraert (example R) (iota 1 4) (iota 1 4) in
    V = [:: (1, 1); (2, 3); (3, 4)]%N /\
    relations (example R) V (iota 1 4) = [:: (1, 2); (2, 3); (2, 4)]%N in
  holds [ringType of int] /\ holds [ringType of 'F_2].
Proof. by vm_compute. Qed.

(* The checker, over any ring. *)

Theorem check_is_sound (R : ringType) (I J : eqType) (M : I -> J -> R) V order :
  check M V order ->
  admissible M V /\ forall a b, above M V a b -> (index a order < index b order)%N.
Proof. by move=> ok; split=> [|a b]; [apply: check_admissible ok | apply: check_order]. Qed.

Theorem check_is_sound_on_complexes (R : ringType) (I : nat -> eqType)
    (d : forall k, I k -> I k.+1 -> R) degrees V order :
  (forall k, (degrees <= k)%N -> V k = [::]) ->
  check_complex d degrees V order -> admissible_on_complex d V.
Proof. exact: check_complex_ok. Qed.

(* decide runs the checker on an order of its own, so each admissible field has one that passes. *)
Theorem admissibility_is_decided (R : ringType) (I J : eqType) (M : I -> J -> R) V :
  admissible M V <-> decide M V.
Proof. exact: decideP. Qed.

(* The reduction theorem, over any commutative ring. *)

Theorem paired_block_is_invertible (R : comRingType) m n (M : 'M[R]_(m, n)) V :
  admissible M V ->
  let epsilon := paired_block M V in
  epsilon *m inverse epsilon = 1%:M /\ inverse epsilon *m epsilon = 1%:M.
Proof. by move=> adm; split; [apply: paired_block_mulV | apply: paired_block_Vmul]. Qed.

Theorem admissible_field_reduces (R : comRingType) c (d : boundaries R c) V :
  chain_complex d -> admissible_on_complex (fun k => d k) V ->
  reduction d (reduced d V) (reduction_f d V) (reduction_g d V) (reduction_h d V).
Proof. exact: field_reduction. Qed.

(* Homology, over any field. *)

Theorem homology_ranks_are_kept (F : fieldType) c (d : boundaries F c) V :
  chain_complex d -> admissible_on_complex (fun k => d k) V ->
  forall k, homology_rank (reduced d V) k = homology_rank d k.
Proof. by move=> dd adm; apply: reduction_homology_rank dd (field_reduction dd adm). Qed.

Theorem rs_keeps_homology_ranks (F : fieldType) c (d : boundaries F c) :
  let V := romero_sergeraert_complex (fun k => d k) (fun k => enum 'I_(c k)) in
  chain_complex d -> forall k, homology_rank (reduced d V) k = homology_rank d k.
Proof. by move=> V dd; apply/homology_ranks_are_kept/romero_sergeraert_complex_ok. Qed.

(* Images in 2D, with either connectivity. *)

Theorem a_mask_gives_a_chain_complex (R : ringType) m : chain_complex (cubical R m).
Proof. exact: cubical_is_complex. Qed.

Theorem rank_0_counts_components (F : fieldType) m :
  homology_rank (cubical F m) 0%N = component_count m.
Proof. exact: components_are_classes. Qed.

Theorem accepted_ranks_are_right (F : fieldType) m c components holes :
  accepts m c components holes ->
  homology_rank (cubical F m) 0%N = BinNat.N.to_nat components /\
  homology_rank (cubical F m) 1%N = BinNat.N.to_nat holes.
Proof. exact: accepted_ranks. Qed.
