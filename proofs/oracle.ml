(* Runs the extracted programs for compare.py. It only parses, stores and prints.

   Input is words and decimal integers; a list is its length, then its items. Cells count from 1.
     complex MODULUS SIZES MATRICES   loads a complex; a matrix is a list of ROW COL VALUE
     rs                               the pairs of each degree
     check FIELDS ORDERS              a list of pairs, and a list of rows, for each degree
     decide PAIRS                     admissibility on the first matrix
     relations PAIRS                  the relations on the first matrix
   Each command but the first answers with one line of JSON. *)
module E = Extracted

let rec nat_of_int n = if n = 0 then E.O else E.S (nat_of_int (n - 1))
let rec int_of_nat = function E.O -> 0 | E.S n -> 1 + int_of_nat n

let rec positive_of_int n =
  if n = 1 then E.XH
  else if n land 1 = 0 then E.XO (positive_of_int (n / 2))
  else E.XI (positive_of_int (n / 2))

let rec int_of_positive = function
  | E.XH -> 1
  | E.XO p -> 2 * int_of_positive p
  | E.XI p -> (2 * int_of_positive p) + 1

let z_of_int n = if n = 0 then E.Z0 else E.Zpos (positive_of_int n)
let int_of_z = function E.Z0 -> 0 | E.Zpos p -> int_of_positive p | E.Zneg p -> -int_of_positive p

let read_int () = Scanf.scanf " %d" Fun.id

(* Digit by digit, because entries may exceed a machine word. *)
let read_z () =
  Scanf.scanf " %[-]%[0-9]" (fun sign digits ->
      let push z digit =
        E.Z.add (E.Z.mul z (z_of_int 10)) (z_of_int (Char.code digit - Char.code '0'))
      in
      let z = String.fold_left push E.Z0 digits in
      if sign = "" then z else E.Z.opp z)

let read_list item () =
  let rec more n items = if n = 0 then List.rev items else more (n - 1) (item () :: items) in
  more (read_int ()) []

let read_both first second () =
  let a = first () in
  (a, second ())

let read_pairs = read_list (read_both read_z read_z)

type complex = {
  ring : E.GRing.Ring.coq_type;
  degrees : int;
  cells : E.nat -> E.z list;
  entry : E.nat -> E.z -> E.z -> E.GRing.Ring.sort;
}

let by_degree lists k = Option.value (List.nth_opt lists (int_of_nat k)) ~default:[]

let read_complex () =
  let modulus = nat_of_int (read_int ()) in
  let sizes = read_list read_int () in
  let matrices = read_list (read_list (read_both (read_both read_int read_int) read_z)) () in
  let by_column k entries =
    let columns = Array.make (List.nth sizes (k + 1) + 1) [] in
    let store ((row, col), value) = columns.(col) <- (row, E.in_ring modulus value) :: columns.(col) in
    List.iter store entries;
    columns
  in
  let tables = Array.of_list (List.mapi by_column matrices) in
  let zero = E.in_ring modulus E.Z0 in
  (* The inner loop. Rows are ints, so assq compares their values. *)
  let entry k row col =
    let columns = tables.(int_of_nat k) and col = int_of_z col in
    if col < 1 || col >= Array.length columns then zero
    else Option.value (List.assq_opt (int_of_z row) columns.(col)) ~default:zero
  in
  let cells = by_degree (List.map (fun n -> List.init n (fun i -> z_of_int (i + 1))) sizes) in
  { ring = E.ring_of modulus; degrees = List.length matrices; cells; entry }

let json_list item items = "[" ^ String.concat "," (List.map item items) ^ "]"
let json_pairs = json_list (fun (a, b) -> Printf.sprintf "[%d,%d]" (int_of_z a) (int_of_z b))

let answer { ring; degrees; cells; entry } = function
  | "rs" -> json_list json_pairs (List.init degrees (fun k -> E.oracle_rs ring entry cells (nat_of_int k)))
  | "check" ->
      let fields, orders = read_both (read_list read_pairs) (read_list (read_list read_z)) () in
      (* Soundness asks that no field lie above the degrees checked. *)
      let checked = nat_of_int (List.length fields) in
      string_of_bool (E.oracle_check ring entry checked (by_degree fields) (by_degree orders))
  | "decide" -> string_of_bool (E.oracle_decide ring entry E.O (read_pairs ()))
  | "relations" -> json_pairs (E.oracle_relations ring entry E.O (read_pairs ()) (cells E.O))
  | word -> failwith ("unknown command: " ^ word)

let rec serve loaded =
  match Scanf.scanf " %s" Fun.id with
  | "" -> ()
  | "complex" -> serve (Some (read_complex ()))
  | word ->
      print_endline (answer (Option.get loaded) word);
      serve loaded

let () = serve None
