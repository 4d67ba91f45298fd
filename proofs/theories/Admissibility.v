(* A field is admissible exactly when its pairs can be put in triangular order. The correctness of
   both programs follows from that and from one lemma about try_pair. *)
From mathcomp Require Import ssreflect ssrfun ssrbool eqtype ssrnat seq path fintype ssralg.
From ImageHomology Require Import Definitions Programs.
Set Implicit Arguments.
Unset Strict Implicit.
Import GRing.Theory.
Local Open Scope ring_scope.

Lemma ranked_acyclic (T : Type) (r : rel T) (rank : T -> nat) :
  (forall a b, r a b -> rank a < rank b)%N -> acyclic r.
Proof.
move=> increasing a s; apply/negP => /(sub_cycle (e' := relpre rank ltn) increasing).
by rewrite -cycle_map /= => /(order_path_min ltn_trans); rewrite all_rcons /= ltnn.
Qed.

Section Matrix.
Variables (R : ringType) (I J : eqType) (M : I -> J -> R).
Implicit Types (V W s : seq (I * J)) (p q : I * J).

Lemma vector_field_perm V W : perm_eq V W -> vector_field M V = vector_field M W.
Proof.
move=> VW; rewrite /vector_field (perm_all _ VW).
by rewrite (perm_uniq (perm_map fst VW)) (perm_uniq (perm_map snd VW)).
Qed.

Lemma vector_field_cons p V : vector_field M (p :: V) =
  [&& regular M p, p.1 \notin unzip1 V & p.2 \notin unzip2 V] && vector_field M V.
Proof.
rewrite /vector_field /=.
by case: (regular M p) (p.1 \in _) (p.2 \in _) => [] [] []; rewrite /= ?andbF.
Qed.

Lemma aboveI V p b : p \in V -> b != p.1 -> M b p.2 != 0 -> above M V p.1 b.
Proof. by move=> pV bp nz; rewrite /above bp; apply/hasP; exists p; rewrite ?eqxx. Qed.

Lemma acyclic_subset V W : {subset V <= W} -> acyclic (above M W) -> acyclic (above M V).
Proof.
move=> VW acW a s; apply: contra (acW a s); apply: sub_cycle => x y /andP[yx /hasP[p /VW pW xy]].
by rewrite /above yx; apply/hasP; exists p.
Qed.

Lemma admissible_perm V W : perm_eq V W -> admissible M V -> admissible M W.
Proof.
move=> VW [vf ac]; split; first by rewrite -(vector_field_perm VW).
by apply: acyclic_subset ac => p; rewrite (perm_mem VW).
Qed.

Lemma admissible_nil : admissible M [::].
Proof. by split=> //; apply: (@ranked_acyclic _ _ (fun=> 0%N)) => a b /andP[]. Qed.

Lemma admissible_behead p V : admissible M (p :: V) -> admissible M V.
Proof.
case; rewrite vector_field_cons => /andP[_ vf] ac; split=> //.
by apply: acyclic_subset ac => q qV; rewrite inE qV orbT.
Qed.

Lemma admissible_cons_subset p V W :
  vector_field M V -> {subset V <= W} -> admissible M (p :: W) -> admissible M (p :: V).
Proof.
move=> vf VW []; rewrite vector_field_cons => /andP[/and3P[reg row col] _] ac; split.
  rewrite vector_field_cons vf reg andbT /=; apply/andP; split.
    by apply: contra row => /mapP[q /VW qW ->]; apply: map_f.
  by apply: contra col => /mapP[q /VW qW ->]; apply: map_f.
by apply: acyclic_subset ac => q; rewrite !inE => /orP[->|/VW->]; rewrite ?orbT.
Qed.

Lemma reachableP V : reachable M V <-> admissible M V.
Proof.
split; first by case=> //; apply: admissible_nil.
elim: V => [|p V IH] adm; first exact: start.
by apply: add_pair => //; apply/IH/(admissible_behead adm).
Qed.

(* The checker *)

Lemma check_order V order a b :
  check M V order -> above M V a b -> (index a order < index b order)%N.
Proof.
case/and3P=> _ rows /allP zeros /andP[ba /hasP[p pV /andP[/eqP pa nz]]].
have a_in : a \in order by rewrite (perm_mem rows) -pa; apply: map_f.
have [b_in|/memNindex->] := boolP (b \in order); last by rewrite index_mem.
case: ltngtP => // [before|same].
  by case/negP: nz; apply: (allP (zeros p pV)); rewrite pa in_take.
by case/eqP: ba; rewrite -(nth_index a b_in) -same nth_index.
Qed.

Lemma check_admissible V order : check M V order -> admissible M V.
Proof.
move=> ok; split; first by case/and3P: ok.
by apply: (@ranked_acyclic _ _ (index^~ order)) => a b; apply: check_order.
Qed.

Definition triangular := pairwise (fun p q : I * J => M p.1 q.2 == 0).
Definition ordered V := vector_field M V && triangular V.

Lemma ordered_check V W : perm_eq V W -> ordered W -> check M V (unzip1 W).
Proof.
move=> VW /andP[vf tri]; rewrite /check (vector_field_perm VW) vf perm_sym perm_map //=.
rewrite (perm_all _ VW); apply/allP => p pW; case/and3P: vf => _ rows _.
case/splitPr: pW rows tri {VW} => front back.
rewrite /unzip1 map_cat cat_uniq /= => /and3P[_ /norP[/negPf fresh _] _].
rewrite index_cat fresh /= eqxx addn0 take_size_cat // all_map.
by rewrite /triangular pairwise_cat allrel_consr => /andP[/andP[]].
Qed.

Lemma ordered_admissible V : ordered V -> admissible M V.
Proof. by move/(ordered_check (perm_refl V))/check_admissible. Qed.

(* Adding one pair *)

Lemma split_perm i V : perm_eq ((split_at_row M i V).1 ++ (split_at_row M i V).2) V.
Proof.
elim: V => //= q V; case: (split_at_row M i V) => up down /= IH.
by case: ifP => _ /=; rewrite -?[q :: down]cat1s 1?perm_catCA /= perm_cons.
Qed.

Lemma split_triangular i V : triangular V -> let: (up, down) := split_at_row M i V in
  triangular (up ++ down) && all (fun q => M i q.2 == 0) down.
Proof.
elim: V => //= q V IH /andP[first /IH {IH}]; move: first.
rewrite -(perm_all _ (split_perm i V)); case: (split_at_row M i V) => up down /= first.
case/andP=> tri row; case: ifPn => [_|]; first by rewrite /= first tri.
rewrite negb_or negbK -all_predC all_map => /andP[iq /allP upq] /=.
move: first tri; rewrite iq row all_cat /triangular !pairwise_cat allrel_consr /=.
case/andP=> _ -> /and3P[-> -> ->]; rewrite !andbT.
by apply/allP => p /upq /negPn.
Qed.

Lemma split_reaches i V W a : {subset V <= W} -> a \in i :: unzip1 (split_at_row M i V).1 ->
  exists2 chain, path (above M W) a chain & last a chain = i.
Proof.
elim: V a => [|q V IH] a VW; first by rewrite /= inE => /eqP->; exists [::].
have /(IH _) {}IH : {subset V <= W} by move=> p pV; apply: VW; rewrite inE pV orbT.
rewrite [split_at_row _ _ _]/=; case: (split_at_row M i V) IH => up down IH.
case: ifP => [hit|_]; last exact: IH.
rewrite /= !inE orbCA => /orP[/eqP->|]; last exact: IH.
have /hasP[b /IH[chain steps ends] nz] : has (fun b => M b q.2 != 0) (i :: unzip1 up) by [].
have [<-|bq] := eqVneq b q.1; first by exists chain.
by exists (b :: chain); rewrite //= steps aboveI // VW // mem_head.
Qed.

Variant try_pair_spec V p : seq (I * J) -> Prop :=
| Added W of ordered W & perm_eq W (p :: V) : try_pair_spec V p W
| Refused of ~ admissible M (p :: V) : try_pair_spec V p V.

Lemma try_pairP V p : ordered V -> try_pair_spec V p (try_pair M V p).
Proof.
case/andP=> vf tri; rewrite /try_pair; case: ifP => free; last first.
  by apply: Refused => -[]; rewrite vector_field_cons free.
have sub : {subset V <= p :: V} by move=> q qV; rewrite inE qV orbT.
move: (split_perm p.1 V) (split_triangular p.1 tri) (@split_reaches p.1 V _ ^~ sub).
case: (split_at_row M p.1 V) => up down /= parts /andP[tri' row] reaches.
case: ifPn => [col|/allPn[q q_up nz]].
  have new : perm_eq (up ++ p :: down) (p :: V) by rewrite -cat1s perm_catCA /= perm_cons.
  apply: Added => //; rewrite /ordered (vector_field_perm new) vector_field_cons free vf.
  by move: tri'; rewrite /triangular !pairwise_cat allrel_consr /= col row.
apply: Refused => -[_ ac]; have [|chain steps ends] := reaches q.1.
  by rewrite inE (map_f fst q_up) orbT.
case/negP: (ac q.1 chain); rewrite /= rcons_path steps ends aboveI ?mem_head //.
case/and3P: free => _ fresh _; apply: contraNneq fresh => <-.
by apply: map_f; rewrite -(perm_mem parts) mem_cat q_up.
Qed.

(* Romero-Sergeraert *)

Lemma greedy_rcons s p : greedy M (rcons s p) = try_pair M (greedy M s) p.
Proof. exact: foldl_rcons. Qed.

Lemma greedy_ordered s : ordered (greedy M s).
Proof. by elim/last_ind: s => // s p IH; rewrite greedy_rcons; case: try_pairP. Qed.

Lemma greedy_admissible s : admissible M (greedy M s).
Proof. exact/ordered_admissible/greedy_ordered. Qed.

Lemma greedy_step s p :
  (admissible M (p :: greedy M s) -> perm_eq (greedy M (rcons s p)) (p :: greedy M s)) /\
  (~ admissible M (p :: greedy M s) -> greedy M (rcons s p) = greedy M s).
Proof.
rewrite greedy_rcons; case: (try_pairP p (greedy_ordered s)) => // W ordW new.
by split=> // -[]; apply/(admissible_perm new)/ordered_admissible.
Qed.

Lemma greedy_keeps V : admissible M V -> perm_eq V (greedy M V).
Proof.
elim/last_ind: V => // V p IH /(admissible_perm (permEl (perm_rcons p V))) adm.
have same : perm_eq (p :: V) (p :: greedy M V) by rewrite perm_cons (IH (admissible_behead adm)).
rewrite perm_rcons (perm_trans same) // perm_sym.
exact/(greedy_step V p).1/(admissible_perm same).
Qed.

Lemma decideP V : admissible M V <-> decide M V.
Proof.
split=> [adm|]; last exact: check_admissible.
exact: ordered_check (greedy_keeps adm) (greedy_ordered V).
Qed.

Lemma greedy_subset s : {subset greedy M s <= s}.
Proof.
elim/last_ind: s => // s p IH q; rewrite greedy_rcons mem_rcons inE.
case: (try_pairP p (greedy_ordered s)) => [W _ /perm_mem->|_ /IH->]; rewrite ?orbT // inE.
by case/orP=> [->|/IH->]; rewrite ?orbT.
Qed.

Lemma greedy_maximal s p : p \in s -> ~ admissible M (p :: greedy M s).
Proof.
elim/last_ind: s => // s q IH; rewrite greedy_rcons mem_rcons inE.
case: (try_pairP q (greedy_ordered s)) => [W _ new|refused] /predU1P[->|/IH old] //.
  case; rewrite vector_field_cons => /andP[/and3P[_ /negP[]]].
  by apply: map_f; rewrite (perm_mem new) mem_head.
move=> adm; apply/old/(admissible_cons_subset _ _ adm); first by case: (greedy_admissible s).
by move=> r old_r; rewrite (perm_mem new) inE old_r orbT.
Qed.
End Matrix.

Section Finite.
Variables (R : ringType) (I J : finType) (M : I -> J -> R).

Lemma reachable_size V : reachable M V -> (size V <= minn #|I| #|J|)%N.
Proof.
case/reachableP=> /and3P[_ /card_uniqP rows /card_uniqP cols] _.
by rewrite leq_min -{1}(size_map fst) -rows -(size_map snd) -cols !max_card.
Qed.

Lemma romero_sergeraert_outcome : outcome M (romero_sergeraert M (enum I) (enum J)).
Proof.
split; first exact/reachableP/greedy_admissible.
by case=> i j; apply/greedy_maximal/allpairs_f; rewrite mem_enum.
Qed.
End Finite.

Section Complex.
Variables (R : ringType) (I : nat -> eqType) (d : forall k, I k -> I k.+1 -> R).

Lemma romero_sergeraert_complex_ok cells :
  admissible_on_complex d (romero_sergeraert_complex d cells).
Proof.
move=> k; split; first by case: k => [|k]; apply: greedy_admissible.
apply/allP => _ /mapP[p /greedy_subset /allpairsP[[a b] [free _ ->]] ->].
by move: free; rewrite mem_filter => /andP[].
Qed.

Lemma check_complex_ok degrees V order : (forall k, degrees <= k -> V k = [::])%N ->
  check_complex d degrees V order -> admissible_on_complex d V.
Proof.
move=> empty /allP ok k; have [low|high] := ltnP k degrees.
  by have /ok/andP[/check_admissible] : k \in iota 0 degrees by rewrite mem_iota.
by rewrite !empty ?(leqW high) //; split=> //; apply: admissible_nil.
Qed.
End Complex.
