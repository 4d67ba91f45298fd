(* A reduction keeps homology. Over a field: if r k is the rank of h k, then d k loses r k of its
   rank, and dimension k loses r k + r (k-1) cells. *)
From mathcomp Require Import ssreflect ssrfun ssrbool eqtype ssrnat ssralg matrix mxalgebra zify.
From ImageHomology Require Import Definitions.
Set Implicit Arguments.
Unset Strict Implicit.
Import GRing.Theory.
Local Open Scope ring_scope.

Section Rank.
Variable F : fieldType.

Lemma rank_add m n (X Y : 'M[F]_(m, n)) (L : 'M_m) (K : 'M_n) :
  L *m X = X -> L *m Y = 0 -> X *m K = X -> Y *m K = 0 -> \rank (X + Y)%R = (\rank X + \rank Y)%N.
Proof.
move=> LX LY XK YK; rewrite -mxrank_disjoint_sum; last first.
  have /submxP[A inX] := capmxSl X Y; have /submxP[B inY] := capmxSr X Y.
  by rewrite inX -XK mulmxA -inX inY -mulmxA YK mulmx0.
apply/eqmx_rank; rewrite addmx_sub_adds //= addsmx_sub.
have -> : (X <= (X + Y)%R)%MS by apply/submxP; exists L; rewrite mulmxDr LX LY addr0.
by apply/submxP; exists (1%:M - L); rewrite mulmxBl mul1mx mulmxDr LX LY addr0 addrC addKr.
Qed.

Lemma rank_recoverl m n p (A : 'M[F]_(m, n)) (X : 'M_(n, p)) B :
  B *m (A *m X) = X -> \rank (A *m X) = \rank X.
Proof. by move=> back; apply/eqP; rewrite eqn_leq mxrankM_maxr -{1}back mxrankM_maxr. Qed.

Lemma rank_recoverr m n p (X : 'M[F]_(m, n)) (A : 'M_(n, p)) B :
  X *m A *m B = X -> \rank (X *m A) = \rank X.
Proof. by move=> back; apply/eqP; rewrite eqn_leq mxrankM_maxl -{1}back mxrankM_maxl. Qed.
End Rank.

Section Homology.
Variables (F : fieldType) (c c' : nat -> nat) (d : boundaries F c) (d' : boundaries F c').
Variables (f : forall k, 'M[F]_(c' k, c k)) (g : forall k, 'M[F]_(c k, c' k)).
Variable h : forall k, 'M[F]_(c k.+1, c k).
Hypotheses (dd : chain_complex d) (red : reduction d d' f g h).

Let hd k : 'M[F]_(c k) := if k is j.+1 then h j *m d j else 0.

Let identity k : 1%:M = g k *m f k + (d k *m h k + hd k).
Proof.
by case: k => [|k]; rewrite /= ?addr0 ?(homotopy_0 red) ?(homotopy_S red) addrC subrK.
Qed.

Let h_hd k : h k *m hd k = 0.
Proof. by case: k => [|k]; rewrite /= ?mulmx0 // mulmxA (hh_zero red) mul0mx. Qed.

Let hd_d k : hd k *m d k = 0.
Proof. by case: k => [|k]; rewrite /= ?mul0mx // -mulmxA dd mulmx0. Qed.

Let hdh k : h k *m d k *m h k = h k.
Proof.
by rewrite -[RHS]mulmx1 identity !mulmxDr h_hd !mulmxA (hg_zero red) mul0mx add0r addr0.
Qed.

Let rank_dh k : \rank (d k *m h k) = \rank (h k).
Proof. by apply: (@rank_recoverl _ _ _ _ _ _ (h k)); rewrite mulmxA. Qed.

Let rank_hd k : \rank (h k *m d k) = \rank (h k).
Proof. exact: rank_recoverr (hdh k). Qed.

Let rank_gf j k (X : 'M_(c' j, c' k)) : \rank (g j *m X *m f k) = \rank X.
Proof.
rewrite (@rank_recoverr _ _ _ _ _ _ (g k)); last by rewrite -mulmxA (fg_identity red) mulmx1.
by apply: (@rank_recoverl _ _ _ _ _ _ (f j)); rewrite mulmxA (fg_identity red) mul1mx.
Qed.

Lemma boundary_rank k : \rank (d k) = (\rank (d' k) + \rank (h k))%N.
Proof.
rewrite -[d k]mul1mx identity !mulmxDl hd_d addr0 -mulmxA (f_chain_map red) mulmxA.
rewrite (@rank_add _ _ _ _ _ (g k *m f k) (g k.+1 *m f k.+1)).
- by rewrite rank_gf (@rank_recoverr _ _ _ _ _ _ (h k)) ?rank_dh // -2!mulmxA (mulmxA (h k)) hdh.
- by rewrite !mulmxA -(mulmxA (g k) (f k)) (fg_identity red) mulmx1.
- rewrite !mulmxA -(mulmxA (g k)) (f_chain_map red) mulmxA -(mulmxA _ _ (h k)).
  by rewrite (fh_zero red) mulmx0 mul0mx.
- by rewrite mulmxA -(mulmxA _ (f _)) (fg_identity red) mulmx1.
rewrite mulmxA -(mulmxA _ (d k)) (g_chain_map red) mulmxA -(mulmxA (d k)).
by rewrite (hg_zero red) mulmx0 !mul0mx.
Qed.

Lemma cell_count k : c k = (c' k + (\rank (h k) + \rank (hd k)))%N.
Proof.
set P := g k *m f k.
have PP : P *m P = P by rewrite mulmxA -(mulmxA (g k)) (fg_identity red) mulmx1.
have rest : d k *m h k + hd k = 1%:M - P by rewrite identity [RHS]addrC addKr.
have dhdh : d k *m h k *m (d k *m h k) = d k *m h k by rewrite -mulmxA (mulmxA (h k)) hdh.
rewrite -[LHS](mxrank1 F) identity (@rank_add _ _ _ _ _ P P) //; first last.
- by rewrite rest mulmxBl mul1mx PP subrr.
- by rewrite rest mulmxBr mulmx1 PP subrr.
rewrite (@rank_add _ _ _ _ _ (d k *m h k) (d k *m h k)) //.
- by rewrite -[g k]mulmx1 rank_gf mxrank1 rank_dh.
- by rewrite -mulmxA h_hd mulmx0.
by rewrite mulmxA hd_d mul0mx.
Qed.

Lemma reduction_homology_rank k : homology_rank d' k = homology_rank d k.
Proof.
rewrite /homology_rank boundary_rank; case: k => [|k].
  by move: (cell_count 0) (\rank (d' _)); rewrite /= mxrank0; move: (\rank (h _)); lia.
rewrite !mxrank_ker !mxrank_tr boundary_rank; move: (cell_count k.+1); rewrite /= rank_hd.
by move: (\rank (h k)) (\rank (h k.+1)) (\rank (d' k)) (\rank (d' k.+1)); lia.
Qed.
End Homology.
