(* The notions that Theorems.v speaks of. Nothing is proved here.

   Reading MathComp: 'I_n is {0, ..., n-1}; 'M[R]_(m, n) is the m x n matrices over R; *m is their
   product, 1%:M the identity and ^T the transpose; seq is a list, uniq says that it repeats
   nothing, and unzip1, unzip2 list the first and second members of a list of pairs. *)
From mathcomp Require Import ssreflect ssrfun ssrbool eqtype ssrnat seq path fintype tuple.
From mathcomp Require Import finset ssralg matrix mxalgebra.
Set Implicit Arguments.
Unset Strict Implicit.
Local Open Scope ring_scope.

Definition acyclic (T : Type) (r : rel T) := forall a s, ~~ cycle r (a :: s).

(* Vector fields, over any ring. A matrix is any function of a row and a column, so both
   'M[R]_(m, n) and the tables on which the extracted programs run are instances. *)
Section VectorField.
Variables (R : ringType) (I J : eqType) (M : I -> J -> R).
Implicit Types V : seq (I * J).

Definition regular (p : I * J) := (M p.1 p.2 == 1) || (M p.1 p.2 == -1).

Definition vector_field V := [&& all regular V, uniq (unzip1 V) & uniq (unzip2 V)].

(* The relation a > b: a is paired with a column in which another row b is non-zero. *)
Definition above V a b := (b != a) && has (fun p => (p.1 == a) && (M b p.2 != 0)) V.

Definition admissible V := vector_field V /\ acyclic (above V).

(* The non-deterministic algorithm: add any pair that keeps the field admissible, until none does. *)
Inductive reachable : seq (I * J) -> Prop :=
| start : reachable [::]
| add_pair p V : reachable V -> admissible (p :: V) -> reachable (p :: V).

Definition outcome V := reachable V /\ forall p, ~ admissible (p :: V).
End VectorField.

(* A field on a complex. I k is the k-cells; d k goes from (k+1)-cells, its columns, to k-cells. *)
Definition admissible_on_complex (R : ringType) (I : nat -> eqType)
    (d : forall k, I k -> I k.+1 -> R) (V : forall k, seq (I k * I k.+1)) :=
  forall k, admissible (d k) (V k) /\ all (fun a => a \notin unzip2 (V k)) (unzip1 (V k.+1)).

(* Chain complexes with c k cells in dimension k. Matrices act on column vectors. *)
Definition boundaries (R : Type) (c : nat -> nat) := forall k, 'M[R]_(c k, c k.+1).

Definition chain_complex (R : ringType) c (d : boundaries R c) := forall k, d k *m d k.+1 = 0.

Record reduction (R : ringType) c c' (d : boundaries R c) (d' : boundaries R c')
    (f : forall k, 'M[R]_(c' k, c k)) (g : forall k, 'M[R]_(c k, c' k))
    (h : forall k, 'M[R]_(c k.+1, c k)) : Prop := {
  reduced_is_complex : chain_complex d';
  f_chain_map k : f k *m d k = d' k *m f k.+1;
  g_chain_map k : d k *m g k.+1 = g k *m d' k;
  fg_identity k : f k *m g k = 1%:M;
  homotopy_0 : d 0%N *m h 0%N = 1%:M - g 0%N *m f 0%N;
  homotopy_S k : d k.+1 *m h k.+1 + h k *m d k = 1%:M - g k.+1 *m f k.+1;
  fh_zero k : f k.+1 *m h k = 0;
  hg_zero k : h k *m g k = 0;
  hh_zero k : h k.+1 *m h k = 0 }.

(* The dimension of the k-cycles less that of the k-boundaries. (kermx is the left kernel.) *)
Definition homology_rank (F : fieldType) c (d : boundaries F c) k : nat :=
  ((if k is j.+1 then \rank (kermx (d j)^T) else c 0%N) - \rank (d k))%N.

(* The row and the column of the t-th pair, and the block of M that they select. *)
Definition pair_row (I J : Type) (V : seq (I * J)) (t : 'I_(size V)) := (tnth (in_tuple V) t).1.
Definition pair_col (I J : Type) (V : seq (I * J)) (t : 'I_(size V)) := (tnth (in_tuple V) t).2.
Arguments pair_row {I J} V t.
Arguments pair_col {I J} V t.

Definition paired_block (R : Type) m n (M : 'M[R]_(m, n)) V := mxsub (pair_row V) (pair_col V) M.

(* Cramer's inverse of a matrix whose determinant is its own inverse; it needs no division. *)
Definition inverse (R : comRingType) n (A : 'M[R]_n) := \det A *: \adj A.

(* The matrix that sends the t-th basis vector to cell u t. Its transpose is the projection. *)
Definition inclusion (R : ringType) r n (u : 'I_r -> 'I_n) : 'M[R]_(n, r) := colsub u 1%:M.
Arguments inclusion {R r n} u.

(* The reduced complex of a field, and its maps. *)
Section ReductionByField.
Variables (R : comRingType) (c : nat -> nat) (d : boundaries R c).
Variable V : forall k, seq ('I_(c k) * 'I_(c k.+1)).

Definition paired_down k : seq 'I_(c k) := if k is j.+1 then unzip2 (V j) else [::].
Definition critical k := [set a | (a \notin unzip1 (V k)) && (a \notin paired_down k)].
Definition critical_count k := #|critical k|.
Definition critical_cell k : 'I_(critical_count k) -> 'I_(c k) := enum_val.
Arguments critical_cell : clear implicits.

Definition reduced : boundaries R critical_count := fun k =>
  let epsilon := paired_block (d k) (V k) in
  let phi := mxsub (pair_row (V k)) (critical_cell k.+1) (d k) in
  let psi := mxsub (critical_cell k) (pair_col (V k)) (d k) in
  let beta := mxsub (critical_cell k) (critical_cell k.+1) (d k) in
  beta - psi *m inverse epsilon *m phi.

Definition reduction_h k : 'M[R]_(c k.+1, c k) :=
  inclusion (pair_col (V k)) *m inverse (paired_block (d k) (V k))
  *m (inclusion (pair_row (V k)))^T.

Definition reduction_f k := (inclusion (critical_cell k))^T *m (1%:M - d k *m reduction_h k).

Definition reduction_g k :=
  (1%:M - if k is j.+1 return 'M_(c k) then reduction_h j *m d j else 0) *m inclusion (critical_cell k).
End ReductionByField.
Arguments critical_cell {c} V k.
