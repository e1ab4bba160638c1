// Short names for the API's types, which are in api.d.ts, and the page's own.

// biome-ignore lint/suspicious/noExplicitAny: Plotly's objects and JSON Schemas are open-ended.
type Json = any;
declare const Plotly: Json;

type Child = Node | string | number | null | undefined | false | Child[];
type Route = { path: string[]; query: URLSearchParams; signal: AbortSignal };
type Figure = { data: Json[]; layout: Json };
/** Options of a reading to set or add to. `release` takes a row off both lists of rows. */
type Changes = Api.Answer["options"];

type Answer = Api.Answer;
type Batch = Api.BatchBrief;
type Benchmark = Api.Benchmark;
type ChosenMethod = Api.MethodSpec;
type Comparison = Api.RunsCompared;
type Dataset = Api.Dataset;
type Evaluation = Api.Evaluation;
type FileRow = Api.FileRow;
type Method = Api.MethodEntry;
type Paper = Api.PaperEntry;
type ProblemEntry = Api.ProblemEntry;
type Profile = Api.Profile;
type Reading = Api.TablesReading;
type Result = Api.Result;
type Run = Api.Run;
type RunBrief = Api.RunBrief;
type State = Api.Run["state"];
type TraceColumns = Api.TraceColumns;
