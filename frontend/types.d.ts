// The REST API's replies, as far as the page reads them.

// biome-ignore lint/suspicious/noExplicitAny: requests and Plotly's objects are open-ended JSON.
type Json = any;
declare const Plotly: Json;

type State = "queued" | "running" | "done" | "failed" | "cancelled";
type Child = Node | string | number | null | undefined | false | Child[];
type Route = { path: string[]; query: URLSearchParams; signal: AbortSignal };
type Figure = { data: Json[]; layout: Json };
type ChosenMethod = { id: string; options?: Record<string, Json>; label?: string };

interface Method {
  id: string;
  name: string;
  family: string;
  reference: Record<string, string>;
  options: { properties: Record<string, Json> };
  colours: Record<string, string>;
}

interface ProblemEntry {
  id: string;
  name: string;
  group: string;
  about: string;
  source: string;
  n: number;
  m: number | null;
  sizes: object | null;
  variable_m: boolean;
  parameters: Record<string, { default: number; about: string }>;
}

interface Evaluation {
  variables: string[];
  x: number[];
  mathml: string;
  f_min: number | null;
}

interface Summary {
  status?: string;
  verdict?: string;
  f: number | null;
  gradient_norm: number | null;
  iterations: number;
  seconds: number;
}

interface Result extends Summary {
  status: string;
  verdict: string;
  message: string;
  variables: string[];
  x: number[];
  evaluations: Record<string, number>;
  diagnosis: { sentence: string } & Record<string, number | null>;
  attempts: { method: string; iterations: number; f: number | null; outcome: string }[];
  fit: Json;
}

interface RunBrief {
  id: string;
  state: State;
  name: string;
  method: string;
  created: string;
  summary: Summary | null;
  error: string | null;
}

interface Run extends RunBrief {
  batch: string | null;
  request: Json;
  result: Result | null;
}

interface Batch {
  id: string;
  state: State;
  name: string;
  created: string;
  total: number;
  finished: number;
  counts: Record<string, number>;
  request: Json;
}

interface Benchmark extends Batch {
  problems: string[];
  methods: string[];
  runs: RunBrief[];
}

interface Profile {
  ranking: { method: string; solved: number; won: number }[];
  problems: string[];
  costs: Record<string, (number | null)[]>;
}

interface Dataset {
  id: string;
  columns: string[];
  rows: number;
  preview: (number | string | null)[][];
  notes: string[];
  faults: Record<string, string>;
  gaps?: Record<string, number>;
  times?: Record<string, { unit: string; origin: string }>;
  doubts?: { text: string; column: string | null; answers: Answer[] }[];
  reading?: Reading | null;
}

/** Options of a reading to set or add to. `release` takes a row off both lists of rows. */
type Changes = Record<string, string | number | boolean>;

interface Answer {
  label: string;
  options: Changes;
}

interface FileRow {
  number: number;
  role: string;
  cells: string[];
}

interface Reading {
  rows: FileRow[];
  transposed: boolean;
  table: number;
  tables: string[];
  sheet: string | null;
  sheets: string[];
  answers: Answer[];
}

interface Paper {
  id: string;
  name: string;
  citation: string;
  about: string;
  findings: string[];
  errata: string[];
  experiments: { id: string; name: string; about: string; figures: string[] }[];
}
