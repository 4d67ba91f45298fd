(* Gives the extracted checker a mask and a certificate from standard input, as certify.py writes them.

   For a right answer, `mask` and the two ranks must be carried over rightly. The certificate may be anything. *)
open Checker

let rec positive n = if n = 1 then XH else if n land 1 = 0 then XO (positive (n / 2)) else XI (positive (n / 2))
let rec of_positive = function XH -> 1 | XO p -> 2 * of_positive p | XI p -> (2 * of_positive p) + 1
let natural n = if n = 0 then N0 else Npos (positive n)
let integer n = if n = 0 then Z0 else if n > 0 then Zpos (positive n) else Zneg (positive (-n))
let of_integer = function Z0 -> 0 | Zpos p -> of_positive p | Zneg p -> -of_positive p

let () =
  set_binary_mode_in stdin true;
  Scanf.sscanf (input_line stdin) "%u %u %B %u %u" @@ fun height width full components holes ->
  let corners = (height + 1) * (width + 1) in
  let pixels = really_input_string stdin (height * width) in
  let tables = really_input_string stdin (9 * corners) in
  let pixel (y, x) = pixels.[(of_integer y * width) + of_integer x] <> '\000' in
  let mask = { height = integer height; width = integer width; pixel; full } in

  let corner (y, x) = (of_integer y / 2 * (width + 1)) + (of_integer x / 2) in
  let number table v = Int32.to_int (String.get_int32_le tables ((table * corners) + (4 * corner v))) land 0xffffffff in
  let arrow ((y, x) as v) =
    let step dy dx = Some (integer (of_integer y + dy), integer (of_integer x + dx)) in
    match Char.code tables.[corner v] with
    | 0 -> None | 1 -> step (-1) 0 | 2 -> step 1 0 | 3 -> step 0 (-1) | 4 -> step 0 1
    | _ -> step 0 0
  in
  let root v = (integer (2 * (number 5 v / (width + 1))), integer (2 * (number 5 v mod (width + 1)))) in
  let certificate = { arrow; depth = (fun v -> natural (number 1 v)); root } in

  if not (accepts mask certificate (natural components) (natural holes)) then (
    for y = 0 to 2 * height do
      for x = 0 to 2 * width do
        if is_faulty mask certificate (integer y, integer x) then (
          Printf.printf "near pixel (%d, %d), %s\n" (y / 2) (x / 2)
            (if (y + x) mod 2 = 1 then "an edge of the mask joins vertices with different roots"
             else "a vertex of the mask has no V-path to its root");
          exit 1)
      done
    done;
    let found_components, found_holes = implied_ranks mask certificate in
    Printf.printf "it claims the ranks %d %d, but its field gives this mask %d %d\n" components holes
      (of_integer found_components) (of_integer found_holes);
    exit 1)
