// What the page sends, and the parts of the replies that it reads. For the type checker only: it is not served.

export type Options = Record<string, string>;

/** One request. Its body is `text` if there is any, else the form of `parts`. */
export interface Job {
  route: "homology" | "synapses" | "persistence" | "compare" | `${"homology" | "synapses"}/batch`;
  options: Options;
  parts: [field: string, file: File][];
  text?: string;
}

/** A button that answers a problem. With `upTo` it is a range of them, from 1. */
export interface Choice {
  label: string;
  upTo?: number;
  pick(number: number): void;
}

/** A threshold. One that a double would round is kept as its digits. */
export type Value = number | string;

export interface Matrix {
  rows: number;
  cols: number;
  entries?: [row: number, col: number, value: Value][];
}

export interface Density {
  count: number;
  length_px: number | null;
  length_um: number | null;
  density_per_100um: number | null;
}

export interface Synapses extends Density {
  length_from: "traces" | "skeleton" | null;
  chance_count: number;
  cell_bodies: number | null;
  traces: (Density & { trace: number; name: string | null })[];
}

export interface Scores {
  betti_error: number[];
  matching_error: number[];
  dice: number;
}

export interface Comparison extends Scores {
  prediction: { ranks: number[] };
  reference: { ranks: number[] };
  labels?: (Scores & { label: Value; name?: string })[];
  means?: Scores;
  inputs: Report["input"][];
}

/** Of a comparison it has only `input`, `settings`, `warnings` and `comparison`. */
export interface Report {
  comparison?: Comparison;
  homology: { ranks: number[]; torsion?: string[][] };
  matrices: { degree: number; original: Matrix; reduced: Matrix }[];
  vector_field: { size: number; pairs: [row: number, col: number][] | null }[];
  relation_order: { size: number }[];
  cells?: number[][][];
  critical?: number[][];
  synapses?: Synapses;
  images?: { role: string; threshold: Value }[];
  input: { kind: string; shape?: number[] };
  settings: Record<string, Value | undefined>;
  warnings: { code: string; message: string }[];
}

export interface BatchRow {
  name: string;
  files?: Record<string, string>;
  group?: string;
  result?: Report;
  error?: { detail: string };
}

export interface Batch {
  results: BatchRow[];
  settings: Options;
  warnings: Report["warnings"];
}

/** The files that an experiment counts together. */
export interface Field {
  name: string;
  group: string;
  /** The names of each role's. */
  files: Record<string, string>;
  parts: Job["parts"];
  /** Why it cannot be counted. */
  fault?: string;
}

/** The result of a field, or of one of its scenes. */
export interface Row {
  field: Field;
  scene: string;
  /** The values that it shared with the others. */
  scale: Options;
  /** Of the service's table, by column. */
  cells: Record<string, string>;
}

export interface CurvePoint {
  threshold: Value;
  ranks: number[];
}
