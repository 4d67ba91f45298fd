(* The maps of an admissible field form a reduction, over any commutative ring. The cells of each
   dimension split into paired rows, paired columns and critical cells; h inverts d between the
   first two kinds and vanishes elsewhere, and the rest is algebra. *)
From mathcomp Require Import ssreflect ssrfun ssrbool eqtype ssrnat seq fintype tuple bigop.
From mathcomp Require Import finset ssralg matrix.
From ImageHomology Require Import Definitions PairedBlock.
Set Implicit Arguments.
Unset Strict Implicit.
Import GRing.Theory.
Local Open Scope ring_scope.

Section Inclusion.
Variables (R : comRingType) (n : nat).
Local Notation inclusion := (@inclusion R _ _).

Lemma mxsub_inclusion m r s (u : 'I_r -> 'I_m) (v : 'I_s -> 'I_n) (A : 'M[R]_(m, n)) :
  mxsub u v A = (inclusion u)^T *m A *m inclusion v.
Proof. by rewrite trmx_mxsub trmx1 -rowsubE mulmx_colsub mulmx1 mxsubcr. Qed.

Definition projector (P : pred 'I_n) : 'M[R]_n := \matrix_(a, b) ((a == b) && P a)%:R.

Lemma inclusion_projector r (u : 'I_r -> 'I_n) (P : pred 'I_n) :
  injective u -> (forall a, P a = (a \in codom u)) -> projector P = inclusion u *m (inclusion u)^T.
Proof.
move=> inj Pu; apply/matrixP => a b; rewrite !mxE Pu.
have [/codomP[t ->]|out] := boolP (a \in codom u).
  rewrite (bigD1 t) //= big1 => [|s st]; rewrite !mxE (inj_eq inj).
    by rewrite eqxx mul1r addr0 andbT eq_sym.
  by rewrite eq_sym (negPf st) mul0r.
rewrite andbF big1 // => t _; rewrite !mxE; case: eqP out => [->|]; last by rewrite mul0r.
by rewrite codom_f.
Qed.
End Inclusion.

Lemma inclusion_section (R : comRingType) n r (u : 'I_r -> 'I_n) :
  injective u -> (inclusion u)^T *m inclusion u = 1%:M :> 'M[R]_r.
Proof.
move=> inj; rewrite -[_^T]mulmx1 -mxsub_inclusion.
by apply/matrixP => s t; rewrite !mxE (inj_eq inj).
Qed.

Lemma inclusion_disjoint (R : comRingType) n r s (u : 'I_r -> 'I_n) (v : 'I_s -> 'I_n) :
  (forall a b, u a != v b) -> (inclusion u)^T *m inclusion v = 0 :> 'M[R]_(r, s).
Proof.
move=> apart; rewrite -[_^T]mulmx1 -mxsub_inclusion.
by apply/matrixP => a b; rewrite !mxE (negPf (apart a b)).
Qed.

Section Reduction.
Variables (R : comRingType) (c : nat -> nat) (d : boundaries R c).
Variable V : forall k, seq ('I_(c k) * 'I_(c k.+1)).
Hypothesis dd : chain_complex d.
Hypothesis adm : admissible_on_complex (fun k => d k) V.

Local Notation rows k := (@inclusion R _ _ (pair_row (V k))).
Local Notation cols k := (@inclusion R _ _ (pair_col (V k))).
Local Notation crit k := (@inclusion R _ _ (critical_cell V k)).
Local Notation f := (reduction_f d V).
Local Notation g := (reduction_g d V).
Local Notation h := (reduction_h d V).

Let hd k : 'M[R]_(c k) := if k is j.+1 then h j *m d j else 0.
Let g_def k : g k = (1%:M - hd k) *m crit k. Proof. by case: k. Qed.

Let row_paired k t : pair_row (V k) t \in unzip1 (V k).
Proof. exact/map_f/(mem_tnth t (in_tuple _)). Qed.

Let col_paired k t : pair_col (V k) t \in unzip2 (V k).
Proof. exact/map_f/(mem_tnth t (in_tuple _)). Qed.

Let unpaired k t : (critical_cell V k t \notin unzip1 (V k))
                   && (critical_cell V k t \notin paired_down V k).
Proof. by have := enum_valP t; rewrite inE. Qed.

Let paired_once k a : a \in unzip1 (V k) -> a \notin paired_down V k.
Proof. by case: k a => // k a; case: (adm k) => _ /allP; apply. Qed.

Lemma hh k : h k.+1 *m h k = 0.
Proof.
rewrite /reduction_h !mulmxA -(mulmxA _ _ (cols k)) inclusion_disjoint ?mulmx0 ?mul0mx // => a b.
by apply: contraNneq (paired_once (row_paired a)) => ->; apply: col_paired.
Qed.

Lemma h_crit k : h k *m crit k = 0.
Proof.
rewrite -mulmxA inclusion_disjoint ?mulmx0 // => a b.
by case/andP: (unpaired b) => free _; apply: contraNneq free => <-.
Qed.

Lemma crit_h k : (crit k.+1)^T *m h k = 0.
Proof.
rewrite !mulmxA inclusion_disjoint ?mul0mx // => a b.
by case/andP: (unpaired a) => _; apply: contraNneq => ->; apply: col_paired.
Qed.

Lemma rows_dh k : (rows k)^T *m (1%:M - d k *m h k) = 0.
Proof.
by rewrite mulmxBr !mulmxA -mxsub_inclusion (paired_block_mulV (adm k).1) mulmx1 mul1mx subrr.
Qed.

Lemma hd_cols k : (1%:M - h k *m d k) *m cols k = 0.
Proof.
rewrite mulmxBl -2!mulmxA (mulmxA _ (d k)) -mxsub_inclusion -mulmxA.
by rewrite (paired_block_Vmul (adm k).1) mulmx1 mul1mx subrr.
Qed.

Lemma h_hd k : h k *m hd k = 0.
Proof. by case: k => [|k]; rewrite /= ?mulmx0 // mulmxA hh mul0mx. Qed.

Lemma hd_d k : hd k *m d k = 0.
Proof. by case: k => [|k]; rewrite /= ?mul0mx // -mulmxA dd mulmx0. Qed.

Lemma crit_hd k : (crit k)^T *m hd k = 0.
Proof. by case: k => [|k]; rewrite /= ?mulmx0 // mulmxA crit_h mul0mx. Qed.

Lemma three_kinds k : crit k *m (crit k)^T =
  1%:M - projector R (fun a => a \in paired_down V k) - rows k *m (rows k)^T.
Proof.
rewrite -(@inclusion_projector _ _ _ _ (fun a => a \in critical V k)); first last.
- move=> a; apply/idP/codomP => [free|[t ->]]; last exact: enum_valP.
  by exists (enum_rank_in free a); rewrite /critical_cell enum_rankK_in.
- exact: enum_val_inj.
rewrite -(@inclusion_projector _ _ _ _ (fun a => a \in unzip1 (V k))); first last.
- by move=> a; rewrite (codom_side fst).
- exact: pair_row_injective (adm k).1.
apply/matrixP => a b; rewrite !mxE inE; case: (a == b); last by rewrite !subr0.
case: (a \in unzip1 _) (@paired_once k a) => [/(_ isT)/negPf->|_]; first by rewrite subr0 subrr.
by case: (a \in _); rewrite subr0 ?subrr ?subr0.
Qed.

Lemma hd_paired_down k : (1%:M - hd k) *m projector R (fun a => a \in paired_down V k) = 0.
Proof.
case: k => [|k].
  by rewrite [projector _ _](_ : _ = 0) ?mulmx0 //; apply/matrixP => a b; rewrite !mxE andbF.
rewrite (inclusion_projector _ (pair_col_injective (adm k).1)) => [|a].
  by rewrite mulmxA hd_cols mul0mx.
by rewrite (codom_side snd).
Qed.

Lemma gf k : g k *m f k = 1%:M - hd k - d k *m h k.
Proof.
rewrite g_def mulmxA -(mulmxA _ (crit k)) three_kinds.
rewrite (mulmxBr (1%:M - hd k)) (mulmxBr (1%:M - hd k)) hd_paired_down subr0 mulmx1.
rewrite mulmxBl -2!(mulmxA _ _ (1%:M - _)) rows_dh !mulmx0 subr0.
by rewrite mulmxBr mulmx1 mulmxBl mul1mx (mulmxA (hd k)) hd_d mul0mx subr0.
Qed.

Lemma hg k : h k *m g k = 0.
Proof. by rewrite g_def mulmxA mulmxBr h_hd subr0 mulmx1 h_crit. Qed.

Lemma fh k : f k.+1 *m h k = 0.
Proof. by rewrite -mulmxA mulmxBl -(mulmxA (d _)) hh mulmx0 subr0 mul1mx crit_h. Qed.

Lemma fg k : f k *m g k = 1%:M.
Proof.
rewrite -mulmxA mulmxBl -(mulmxA (d _)) hg mulmx0 subr0 mul1mx g_def mulmxA mulmxBr.
by rewrite crit_hd subr0 mulmx1 inclusion_section //; apply: enum_val_inj.
Qed.

Lemma gf_d k : g k *m f k *m d k = d k - d k *m h k *m d k.
Proof. by rewrite gf !mulmxBl hd_d subr0 mul1mx. Qed.

Lemma d_gf k : d k *m (g k.+1 *m f k.+1) = d k - d k *m h k *m d k.
Proof. by rewrite gf !mulmxBr (mulmxA _ (d k.+1)) dd mul0mx subr0 mulmx1 mulmxA. Qed.

Lemma reduced_fdg k : reduced d V k = f k *m d k *m g k.+1.
Proof.
have -> : reduced d V k = f k *m d k *m crit k.+1.
  by rewrite /reduced !mxsub_inclusion /reduction_f mulmxBr mulmx1 !mulmxBl !mulmxA.
have fdh : f k *m d k *m h k = 0.
  have -> : f k *m d k *m h k = f k *m (1%:M - hd k - g k *m f k).
    by rewrite gf opprB addrC subrK mulmxA.
  rewrite 2!mulmxBr mulmx1 (mulmxA _ (g k)) fg mul1mx addrAC subrr sub0r.
  by case: k => [|k]; rewrite /= ?mulmx0 ?oppr0 // (mulmxA (f _)) fh mul0mx oppr0.
by rewrite g_def (mulmxA _ (1%:M - _)) mulmxBr mulmx1 /= (mulmxA _ (h k)) fdh mul0mx subr0.
Qed.

Lemma f_commutes k : f k *m d k = reduced d V k *m f k.+1.
Proof.
rewrite reduced_fdg -(mulmxA _ (g _)) -(mulmxA (f k)) d_gf -gf_d.
by rewrite (mulmxA (f k)) (mulmxA (f k) (g k)) fg mul1mx.
Qed.

Lemma g_commutes k : d k *m g k.+1 = g k *m reduced d V k.
Proof.
rewrite reduced_fdg (mulmxA (g k)) (mulmxA (g k) (f k)) gf_d -d_gf.
by rewrite -(mulmxA (d k)) -(mulmxA (g _)) fg mulmx1.
Qed.

Lemma field_reduction : reduction d (reduced d V) f g h.
Proof.
split; [|exact: f_commutes|exact: g_commutes|exact: fg| | |exact: fh|exact: hg|exact: hh].
- move=> k; rewrite (reduced_fdg k.+1) (mulmxA _ _ (g _)) (mulmxA _ (f _)) -f_commutes.
  by rewrite -(mulmxA (f k)) dd mulmx0 mul0mx.
- by rewrite gf /= subr0 opprB addrC subrK.
- by move=> k; rewrite gf -addrA -opprD opprB [RHS]addrC subrK addrC.
Qed.
End Reduction.
