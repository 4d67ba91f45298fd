(* The checker of certificates as OCaml, for certify.ml. No arithmetic is replaced. *)
From Coq Require Import Extraction ExtrOcamlBasic.
From ImageHomology Require Import Images.

Set Warnings "-extraction-opaque-accessed,-extraction-reserved-identifier".
Extraction "checker.ml" accepts.
