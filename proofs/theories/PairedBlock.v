(* The block that an admissible field selects has determinant ±1, over any commutative ring. *)
From mathcomp Require Import ssreflect ssrfun ssrbool eqtype ssrnat seq fintype tuple bigop.
From mathcomp Require Import fingroup perm ssralg matrix.
From ImageHomology Require Import Definitions Programs Admissibility.
Set Implicit Arguments.
Unset Strict Implicit.
Import GRing.Theory.
Local Open Scope ring_scope.

Section Enumeration.
Variables (P : Type) (T : eqType) (side : P -> T) (V : seq P).
Let nth_side t := side (tnth (in_tuple V) t).

Lemma codom_side : codom nth_side = map side V.
Proof. by rewrite codomE (map_comp side (tnth (in_tuple V))) map_tnth_enum. Qed.

Lemma side_injective : uniq (map side V) -> injective nth_side.
Proof. by rewrite -codom_side => /injectiveP. Qed.
End Enumeration.

(* Triangular after sorting by rank: only the identity contributes to Leibniz's sum, since any
   other contributing permutation would lower the total rank. *)
Lemma det_ranked (R : comRingType) n (A : 'M[R]_n) (rank : 'I_n -> nat) :
  (forall s t, t != s -> A s t != 0 -> (rank t < rank s)%N) -> \det A = \prod_t A t t.
Proof.
move=> lower; rewrite /determinant (bigD1 1%g) //= [X in _ + X]big1 ?addr0.
  by rewrite odd_perm1 mul1r; apply: eq_bigr => t _; rewrite perm1.
move=> s moved; have [t /eqP zero|nz] := pickP (fun t => A t (s t) == 0).
  by rewrite (bigD1 t) //= zero mul0r mulr0.
have step t : true -> (rank (s t) <= rank t ?= iff (s t == t))%N.
  move=> _; apply/leqifP; case: ifPn => [/eqP-> //|st].
  by apply: lower; rewrite ?nz.
have [_] := leqif_sum step; rewrite [X in _ == X](reindex_inj (@perm_inj _ s)) eqxx.
by move/esym/forallP=> fixed; case/eqP: moved; apply/permP => t; rewrite perm1; apply/eqP/fixed.
Qed.

Section PairedBlock.
Variables (R : comRingType) (m n : nat) (M : 'M[R]_(m, n)) (V : seq ('I_m * 'I_n)).
Hypothesis adm : admissible M V.

Lemma pair_row_injective : injective (pair_row V).
Proof. by case: adm => /and3P[_ /side_injective]. Qed.

Lemma pair_col_injective : injective (pair_col V).
Proof. by case: adm => /and3P[_ _ /side_injective]. Qed.

Lemma det_paired_block : \det (paired_block M V) ^+ 2 = 1.
Proof.
have [order ok] : exists order, check M V order by eexists; apply/decideP.
rewrite (@det_ranked _ _ _ (fun t => index (pair_row V t) order)) => [|s t ts].
  rewrite -prodrXl big1 // => t _; case: adm => /and3P[/allP reg _ _] _.
  by rewrite mxE; case/orP: (reg _ (mem_tnth t (in_tuple V))) => /eqP->; rewrite ?sqrrN expr1n.
rewrite mxE => nz; apply/(check_order ok)/aboveI => //; first exact: (mem_tnth t (in_tuple V)).
by rewrite (inj_eq pair_row_injective) eq_sym.
Qed.

Lemma paired_block_mulV : paired_block M V *m inverse (paired_block M V) = 1%:M.
Proof. by rewrite -scalemxAr mul_mx_adj scale_scalar_mx -expr2 det_paired_block. Qed.

Lemma paired_block_Vmul : inverse (paired_block M V) *m paired_block M V = 1%:M.
Proof. exact/mulmx1C/paired_block_mulV. Qed.
End PairedBlock.
