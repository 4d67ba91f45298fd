(* H0 counts the classes of pixels: a vertex is labelled by the class of any pixel that it touches. *)
From Coq Require Import ZArith.
From mathcomp Require Import ssreflect ssrfun ssrbool eqtype ssrnat seq choice fintype fingraph.
From mathcomp Require Import ssralg ssrZ zify.
From ImageHomology Require Import Definitions Images Cubical.
Delimit Scope Z_scope with Z.
Set Implicit Arguments.
Unset Strict Implicit.

Ltac arithmetic kind :=
  rewrite /touches /adjacent /dimension /first_end /last_end ?kind; cbn [fst snd Z.b2z]; lia.

Section Components.
Variables (F : fieldType) (m : mask).

Definition corner (q : point) : point := (2 * q.1, 2 * q.2)%Z.

Lemma corner_touches q : touches m (corner q) q.
Proof. by rewrite /corner; case kind: (full m); arithmetic kind. Qed.

Lemma corner_cell q : foreground m q -> is_cell m 0 (corner q).
Proof.
have <- : dimension (corner q) = 0 by rewrite /dimension /corner; cbn [fst snd]; lia.
case kind: (full m) => is_in; first exact: full_cell (corner_touches q).
apply: axial_cell => // -[y x] near; suff -> : (y, x) = q by [].
by case: q near {is_in} => y' x'; rewrite /corner => near; congr (_, _); move: near; arithmetic kind.
Qed.

Section Flat.
Variable f : point -> F.
Hypothesis f_flat : flat m f.

(* Two vertices are one step apart, and the point between them is a cell. *)
Lemma flat_step y x y' x' (e := (y + y', x + x')%Z) :
  (Z.abs (y - y') + Z.abs (x - x') <=? 1)%Z -> is_cell m (dimension e) e ->
  f (corner (y, x)) = f (corner (y', x')).
Proof.
move=> near; have [|far] := boolP ((y, x) == (y', x')); first by move/eqP->.
rewrite point_eqE in far; have -> : dimension e = 1 by rewrite /dimension /e; cbn [fst snd]; lia.
move/f_flat; rewrite /first_end /last_end /corner /e; cbn [fst snd] => same.
have [order|order] := boolP (y + x <? y' + x')%Z; [| move/esym: same => same].
all: by apply: etrans (etrans _ same) _; congr (f (_, _)); lia.
Qed.

Lemma flat_pixel q v : foreground m q -> dimension v = 0 -> touches m v q -> f v = f (corner q).
Proof.
case: q v => y x [Y X] is_in even.
have [y' [x' ->]] : exists y' x', (Y, X) = corner (y', x').
  exists (Z.div2 Y), (Z.div2 X); move: even; rewrite /dimension /corner; cbn [fst snd] => ?.
  by congr (_, _); lia.
case kind: (full m) => near; last first.
  by congr (f (corner (_, _))); move: near; rewrite /corner; arithmetic kind.
transitivity (f (corner (y, x'))).
all: by apply: flat_step; [| apply: (full_cell _ is_in) => //]; move: near; rewrite /corner; arithmetic kind.
Qed.

Lemma flat_neighbours q r : foreground m q -> foreground m r -> adjacent m q r -> f (corner q) = f (corner r).
Proof.
case: q r => y x [y' x'] q_in r_in; case kind: (full m) => near.
  pose v := corner (Z.max y y', Z.max x x').
  by rewrite -(@flat_pixel _ v q_in) -?(@flat_pixel _ v r_in) //; move: near; rewrite /v /corner; arithmetic kind.
apply: flat_step; first by move: near; arithmetic kind.
apply: axial_cell => // -[a b] touch.
suff /orP[] : ((a, b) == (y, x)) || ((a, b) == (y', x')) by [move/eqP-> | move/eqP->].
by rewrite !point_eqE; move: near touch; arithmetic kind.
Qed.
End Flat.

Let T := [finType of seq_sub (pixels m)].
Let step : rel T := fun q r => adjacent m (ssval q) (ssval r).

Let step_sym : connect_sym step.
Proof. by apply: sym_connect_sym => q r; rewrite /step; case kind: (full m); arithmetic kind. Qed.

Let is_foreground (q : T) : foreground m (ssval q).
Proof. by case: q => /= q; rewrite mem_filter => /andP[]. Qed.

Let pixel_of k p : is_cell m k p -> exists q : T, touches m p (ssval q).
Proof.
case/cell_pixel=> q is_in near; suff listed : q \in pixels m by exists (SeqSub listed).
by rewrite mem_filter is_in mem_box; case/andP: is_in.
Qed.

Let same_class (q r : T) : step q r -> fingraph.root step q = fingraph.root step r.
Proof. by move/connect1/(rootP step_sym). Qed.

Let label v := if [pick q : T | touches m v (ssval q)] is Some q then corner (ssval (fingraph.root step q)) else v.

Let labelE v (q : T) : dimension v = 0 -> touches m v (ssval q) -> label v = corner (ssval (fingraph.root step q)).
Proof.
move=> even near; rewrite /label; case: pickP => [r also|/(_ q)]; last by rewrite near.
by rewrite (@same_class r q) // /step; move: even near also; case kind: (full m); arithmetic kind.
Qed.

Lemma components_are_classes : homology_rank (cubical F m) 0 = component_count m.
Proof.
rewrite (@rank_by_labels m F [seq corner (ssval q) | q in roots step] label).
- by rewrite size_image; apply: eq_card => q; rewrite !inE andbT.
- rewrite map_inj_uniq ?enum_uniq // => q r same; apply: val_inj => /=; move/eqP: same.
  by case: (ssval q) (ssval r) => y x [y' x']; rewrite /corner point_eqE; cbn [fst snd] => ?; congr (_, _); lia.
- move=> _ /imageP[q /eqP is_root ->]; have is_in := corner_cell (is_foreground q).
  by rewrite (labelE (cell_dimension is_in) (corner_touches _)) is_root.
- move=> e is_edge; have [first_in last_in] := ends_are_cells is_edge; have one := cell_dimension is_edge.
  have [even_first even_last] := (cell_dimension first_in, cell_dimension last_in).
  case kind: (full m).
    have [q near] := pixel_of is_edge.
    by rewrite (@labelE _ q even_first) ?(@labelE _ q even_last) //; move: near; arithmetic kind.
  have [[q near] [r also]] := (pixel_of first_in, pixel_of last_in).
  rewrite (labelE even_first near) (labelE even_last also) (@same_class q r) // /step.
  by move: one near also; arithmetic kind.
move=> v is_in; have [q near] := pixel_of is_in; have even := cell_dimension is_in.
rewrite (labelE even near); split; first by apply/image_f/roots_root.
move=> f f_flat; rewrite (flat_pixel f_flat (is_foreground q) even near).
have keeps : closed step [pred r | f (corner (ssval r)) == f (corner (ssval q))].
  by move=> r s /(flat_neighbours f_flat (is_foreground r) (is_foreground s)) same; rewrite !inE same.
by apply/eqP; move: (closed_connect keeps (connect_root step q)); rewrite !inE eqxx => <-.
Qed.
End Components.
