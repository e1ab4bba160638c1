// Written from the OpenAPI schema by `python -m tests.support.api_types`. Do not edit.

declare namespace Api {
  interface Answer {
    label: string;
    options: Record<string, string | number | boolean>;
  }
  interface Attempt {
    method: string;
    iterations: number;
    f: number | null;
    outcome: string;
  }
  interface Basin {
    ends: Api.End[];
    reached: number[][];
    iterations: number[][];
    id: string;
    state: "queued" | "running" | "done" | "failed" | "cancelled";
    name: string;
    created: string;
    total: number;
    finished: number;
    counts: Record<string, number>;
    seconds_left?: number | null;
    request: Api.BasinSpec;
  }
  interface BasinSpec {
    problem: Api.ProblemSpec;
    method?: string;
    options?: Record<string, boolean | number | string>;
    stop?: Api.Stop;
    size?: number;
    x_range: [number, number];
    y_range: [number, number];
    order?: "rows" | "coarse-first";
  }
  interface BatchBrief {
    id: string;
    state: "queued" | "running" | "done" | "failed" | "cancelled";
    name: string;
    created: string;
    total: number;
    finished: number;
    counts: Record<string, number>;
    seconds_left?: number | null;
  }
  interface Benchmark {
    id: string;
    state: "queued" | "running" | "done" | "failed" | "cancelled";
    name: string;
    created: string;
    total: number;
    finished: number;
    counts: Record<string, number>;
    seconds_left?: number | null;
    request: Api.BenchmarkSpec;
    problems: string[];
    methods: string[];
    runs: Api.RunBrief[];
  }
  interface BenchmarkSpec {
    name?: string | null;
    problems?: Api.ProblemSpec[] | null;
    suite?: string | null;
    methods: Api.MethodSpec[];
    protocol?: string | null;
    stop?: Api.Stop;
    scales?: number[];
    spread?: number;
    repeats?: number;
    seed?: number;
    sizes?: number[] | null;
    sweep?: Api.Sweep | null;
  }
  interface Cell {
    ours: string;
    published: string;
    mark: "match" | "partial" | "sensitive" | "random" | "different" | "pending" | "unpublished";
    reason: string;
    runs: number[];
  }
  interface Centred {
    model: string;
    x: (number | null)[];
  }
  interface Comparison {
    row_title: string;
    columns: string[];
    rows: Api.Row[];
    tally: Record<string, number>;
    legend: string;
  }
  interface ComparisonBrief {
    id: string;
    state: "queued" | "running" | "done" | "failed" | "cancelled";
    name: string;
    created: string;
    runs: Api.RunBrief[];
  }
  interface ComparisonSpec {
    id?: string | null;
    runs: Api.RunSpec[];
  }
  interface ConstraintEntry {
    text: string;
    rows: number;
  }
  interface ConstraintReport {
    text: string;
    value: number | null;
    active: boolean;
    multiplier: number | null;
    sentence: string;
  }
  interface CostTable {
    costs: Record<string, (number | null)[]>;
  }
  interface Curve {
    method: string;
    tau: number[];
    rho: number[];
  }
  interface Data {
    dataset: string;
    sigma?: string | null;
    predictor?: string | null;
    response?: string | null;
    exclude?: number[] | null;
    loss?: "squares" | "huber" | "soft-l1" | "cauchy" | "poisson" | null;
    loss_scale?: number | null;
    x_sigma?: Record<string, string> | null;
    group?: string | null;
  }
  interface Dataset {
    id: string;
    name: string | null;
    created: string;
    uses: number;
    used_by: Api.User[];
    columns: string[];
    rows: number;
    preview: ((number | string | null)[])[];
    notes: string[];
    faults: Record<string, string>;
    gaps: Record<string, number>;
    times: Record<string, Api.TimeScale>;
    doubts: Api.Doubt[];
    reading?: Api.TablesReading | null;
  }
  interface DatasetBrief {
    id: string;
    name: string | null;
    created: string;
    uses: number;
    used_by: Api.User[];
    columns: string[];
    rows: number;
  }
  interface Derived {
    name: string;
    value: number | null;
    standard_error: number | null;
    interval: (number | null)[];
    profile_interval?: (number | null)[] | null;
    text: string;
    formula: string;
  }
  interface Diagnosis {
    sentence: string;
    min_eigenvalue: number | null;
    max_eigenvalue: number | null;
    condition_number: number | null;
    convergence_order: number | null;
  }
  interface Doubt {
    text: string;
    column?: string | null;
    answers: Api.Answer[];
  }
  interface End {
    x: [number, number];
    f: number;
    verdict: "minimum" | "degenerate" | "saddle" | "maximum" | "plateau" | "unbounded" | "infeasible" | "not-stationary" | "unknown";
  }
  interface Evaluation {
    name: string;
    variables: string[];
    x: number[];
    f: number | null;
    gradient: (number | null)[];
    mathml: string;
    m: number | null;
    f_min: number | null;
    minima: number[][];
    maximize: boolean;
    is_costly: boolean;
    region: Api.RegionEntry;
    warnings: string[];
    offers: Api.Offer[];
    methods: string[];
  }
  interface EvaluationRequest {
    problem: Api.ProblemSpec;
    x?: number[] | Record<string, number> | null;
  }
  interface Evaluations {
    f: number;
    gradient: number;
    hessian: number;
    hessian_products: number;
    inner_iterations: number;
  }
  interface ExperimentChoice {
    paper: string;
    experiment: string;
  }
  interface ExperimentEntry {
    id: string;
    name: string;
    about: string;
    figures: string[];
  }
  interface FileRow {
    number: number;
    role: "data" | "header" | "units" | "title" | "comment" | "repeated header" | "summary" | "footer" | "empty" | "left out" | "other table" | "unread";
    cells: string[];
  }
  interface FitReport {
    parameters: Api.FitsParameter[];
    standard_errors: (number | null)[];
    errors: "absolute" | "rescaled";
    rescaled_standard_errors: (number | null)[];
    confidence_level: number;
    confidence_intervals: ((number | null)[])[];
    profile_intervals: ((number | null)[] | null)[];
    correlations: ((number | null)[])[];
    chi_square: number | null;
    reduced_chi_square: number | null;
    degrees_of_freedom: number;
    residual_standard_deviation: number | null;
    r_squared: number | null;
    loss: "squares" | "huber" | "soft-l1" | "cauchy" | "poisson";
    held: Record<string, number>;
    rows: number | null;
    left_out: number[];
    excluded: number[];
    outliers: number[];
    times: Record<string, Api.TimeScale>;
    derived: Api.Derived[];
    predictions: Api.Prediction[];
    inversions: Api.Prediction[];
    centred: Api.Centred | null;
    warnings: string[];
    notes: string[];
  }
  interface Guess {
    problem: Api.ProblemSpec;
    x0?: number[] | Record<string, number> | null;
  }
  interface Health {
    status: string;
    version: string;
    workers: number;
  }
  interface MethodEntry {
    id: string;
    name: string;
    family: string;
    needs: ("values" | "matrix" | "hessian" | "products" | "residuals" | "quadratic" | "factors" | "box")[];
    handles: ("bounds" | "equalities" | "inequalities")[];
    reference: Record<string, string>;
    options: Record<string, Json>;
    colours: Record<string, string>;
  }
  interface MethodSpec {
    id: string;
    options?: Record<string, boolean | number | string>;
    label?: string | null;
  }
  interface Minimum {
    x: number[];
    f: number;
  }
  interface NamedProblem {
    name: string;
    problem: Api.ProblemSpec;
  }
  interface Offer {
    field: string;
    position: number;
    message: string;
    label: string;
    text: string;
  }
  interface PageBatchBrief {
    items: Api.BatchBrief[];
    total: number;
    limit: number;
    offset: number;
  }
  interface PageComparisonBrief {
    items: Api.ComparisonBrief[];
    total: number;
    limit: number;
    offset: number;
  }
  interface PageDatasetBrief {
    items: Api.DatasetBrief[];
    total: number;
    limit: number;
    offset: number;
  }
  interface PageRunBrief {
    items: Api.RunBrief[];
    total: number;
    limit: number;
    offset: number;
  }
  interface PaperEntry {
    id: string;
    name: string;
    citation: string;
    about: string;
    findings: string[];
    errata: string[];
    experiments: Api.ExperimentEntry[];
  }
  interface PlotlyFigure {
    data: Record<string, Json>[];
    layout: Record<string, Json>;
  }
  interface Prediction {
    name: string;
    value: number | null;
    standard_error: number | null;
    interval: (number | null)[];
    profile_interval?: (number | null)[] | null;
    text: string;
    given: number[];
    group: string | null;
    prediction_interval: (number | null)[];
    extrapolated: boolean;
  }
  interface Preset {
    id: string;
    name: string;
    model: string;
  }
  interface ProblemEntry {
    id: string;
    name: string;
    group: string;
    about: string;
    source: string;
    n: number;
    m: number | null;
    sizes: Api.Size | null;
    variable_m: boolean;
    parameters: Record<string, Api.ProblemsParameter>;
    restrictions: Api.Restrictions;
  }
  interface ProblemSpec {
    dataset?: string | null;
    sigma?: string | null;
    predictor?: string | null;
    response?: string | null;
    exclude?: number[] | null;
    loss?: "squares" | "huber" | "soft-l1" | "cauchy" | "poisson" | null;
    loss_scale?: number | null;
    x_sigma?: Record<string, string> | null;
    group?: string | null;
    model?: string | null;
    hold?: Record<string, number> | null;
    shared?: string[] | null;
    derived?: string[] | null;
    predict?: (number | string)[] | Record<string, (number | string)[]> | null;
    invert?: number[] | null;
    id?: string | null;
    n?: number | null;
    m?: number | null;
    parameters?: Record<string, number> | null;
    quadratic?: Api.QuadraticSpec | null;
    formula?: string | null;
    maximize?: boolean;
    residuals?: string[] | null;
    bounds?: Record<string, [number | null, number | null]> | ([number | null, number | null])[] | [number | null, number | null] | null;
    constraints?: string[] | null;
    saved?: string | null;
    name?: string | null;
    x0?: number[] | Record<string, number> | null;
  }
  interface Profile {
    curves: Api.Curve[];
    ranking: Api.Standing[];
    problems: string[];
    costs: Record<string, (number | null)[]>;
  }
  interface QuadraticSpec {
    H: number[][];
    b?: number[] | null;
    c?: number;
  }
  interface Ranking {
    shapes: Api.Shape[];
    skipped: Record<string, string>;
    notes: string[];
  }
  interface Refusal {
    detail: string;
    field: string;
    position?: number | null;
    reading?: Api.TablesReading | null;
  }
  interface RegionEntry {
    parts: ("bounds" | "equalities" | "inequalities")[];
    bounds: ([number | null, number | null])[] | null;
    constraints: Api.ConstraintEntry[];
    violation: number | null;
  }
  interface Rerun {
    id: string;
    state: "queued" | "running" | "done" | "failed" | "cancelled";
    name: string;
    created: string;
    total: number;
    finished: number;
    counts: Record<string, number>;
    seconds_left?: number | null;
    request: Api.ExperimentChoice;
    runs: string[];
    table: Api.Comparison;
  }
  interface Restrictions {
    bounds: number;
    equalities: number;
    inequalities: number;
  }
  interface Result {
    status: "converged" | "max-iterations" | "max-evaluations" | "max-seconds" | "stalled" | "diverged" | "unbounded" | "infeasible" | "cancelled" | "refused";
    message: string;
    verdict: "minimum" | "degenerate" | "saddle" | "maximum" | "plateau" | "unbounded" | "infeasible" | "not-stationary" | "unknown";
    diagnosis: Api.Diagnosis;
    variables: string[];
    x: (number | null)[];
    f: number | null;
    gradient_norm: number | null;
    violation: number | null;
    constraints: Api.ConstraintReport[];
    minima: Api.Minimum[];
    proven_bound: number | null;
    iterations: number;
    evaluations: Api.Evaluations;
    seconds: number;
    attempts: Api.Attempt[];
    warnings: string[];
    fit: Api.FitReport | null;
    options: Record<string, Json>;
    stop: Api.Stop | null;
    version: string;
  }
  interface Row {
    name: string;
    cells: (Api.Cell | null)[];
  }
  interface Run {
    id: string;
    state: "queued" | "running" | "done" | "failed" | "cancelled";
    name: string;
    method: string;
    label: string | null;
    file: string | null;
    comparison: string | null;
    created: string;
    summary: Api.Summary | null;
    error: string | null;
    batch: string | null;
    request: Api.RunSpec;
    result: Api.Result | null;
  }
  interface RunBrief {
    id: string;
    state: "queued" | "running" | "done" | "failed" | "cancelled";
    name: string;
    method: string;
    label: string | null;
    file: string | null;
    comparison: string | null;
    created: string;
    summary: Api.Summary | null;
    error: string | null;
  }
  interface RunSpec {
    problem: Api.ProblemSpec;
    method?: string;
    options?: Record<string, boolean | number | string>;
    x0?: number[] | Record<string, number> | null;
    x0_scale?: number;
    x0_spread?: number;
    seed?: number;
    protocol?: string | null;
    stop?: Api.Stop;
    label?: string | null;
  }
  interface RunsCompared {
    id: string;
    state: "queued" | "running" | "done" | "failed" | "cancelled";
    name: string;
    created: string;
    runs: Api.Run[];
    traces: (Api.TraceColumns | null)[];
    figures: Record<string, Api.PlotlyFigure>;
  }
  interface SavedProblem {
    id: string;
    name: string;
    problem: Api.ProblemSpec;
  }
  interface Shape {
    id: string;
    name: string;
    model: string;
    parameters: number;
    chi_square: number;
    aicc: number;
    delta: number;
    weight: number;
    x0: Record<string, number>;
  }
  interface Sheet {
    columns: string[];
    rows: ((number | string | null)[])[];
    bold?: [number, number][];
  }
  interface Size {
    default: number;
    least: number;
    most?: number | null;
    multiple: number;
  }
  interface Standing {
    method: string;
    solved: number;
    won: number;
  }
  interface Stop {
    gtol?: number;
    xtol?: number;
    error_tol?: number | null;
    max_iterations?: number;
    max_evaluations?: number | null;
    max_seconds?: number;
  }
  interface SuiteEntry {
    id: string;
    name: string;
    problems: Api.ProblemSpec[];
  }
  interface Summary {
    status?: "converged" | "max-iterations" | "max-evaluations" | "max-seconds" | "stalled" | "diverged" | "unbounded" | "infeasible" | "cancelled" | "refused" | null;
    verdict?: "minimum" | "degenerate" | "saddle" | "maximum" | "plateau" | "unbounded" | "infeasible" | "not-stationary" | "unknown" | null;
    n?: number | null;
    f: number | null;
    gradient_norm: number | null;
    violation?: number | null;
    iterations: number;
    evaluations?: Api.Evaluations | null;
    seconds: number;
    most_seconds_left?: number | null;
  }
  interface Sweep {
    option: string;
    values: (boolean | number | string)[];
  }
  interface TimeScale {
    unit: "days" | "seconds";
    origin: string;
  }
  interface TraceColumns {
    iteration: number[];
    x: (number[] | null)[];
    f: (number | null)[];
    gradient_norm: (number | null)[];
    distance: (number | null)[];
    step: (number | null)[];
    radius: (number | null)[];
    ratio: (number | null)[];
    f_evaluations: number[];
    gradient_evaluations: number[];
    hessian_evaluations: number[];
    seconds: (number | null)[];
    violation?: (number | null)[] | null;
  }
  interface User {
    kind: "benchmark" | "experiment" | "basin" | "run" | "saved problem";
    id: string;
    name: string;
  }
  interface ApiReading {
    parameters: string[];
    predictors: string[];
    mathml: string;
    offers: Api.Offer[];
  }
  interface FitsParameter {
    name: string;
    value: number | null;
    standard_error: number | null;
    interval: (number | null)[];
    profile_interval?: (number | null)[] | null;
    text: string;
    state: "free" | "held" | "undetermined" | "at lower bound" | "at upper bound";
  }
  interface ProblemsParameter {
    default: number;
    least: number;
    most: number;
    about: string;
  }
  interface TablesReading {
    rows: Api.FileRow[];
    transposed: boolean;
    table: number;
    tables: string[];
    sheet?: string | null;
    sheets: string[];
    answers: Api.Answer[];
  }
  type Get<Path> =
    Path extends `${infer Bare}?${string}` ? Get<Bare> :
    Path extends `/benchmarks/${string}/figures/${string}` ? Api.PlotlyFigure :
    Path extends `/experiments/${string}/figures/${string}` ? Api.PlotlyFigure :
    Path extends `/fits/${string}/figures/${string}` ? Api.PlotlyFigure :
    Path extends `/runs/${string}/figures/${string}` ? Api.PlotlyFigure :
    Path extends `/basins/${string}/figure` ? Api.PlotlyFigure :
    Path extends `/benchmarks/${string}/export` ? Record<string, Json>[] :
    Path extends `/benchmarks/${string}/profile` ? Api.Profile :
    Path extends `/fits/${string}/curve` ? Record<string, Json>[] :
    Path extends `/fits/${string}/residuals` ? Record<string, Json>[] :
    Path extends `/runs/${string}/trace` ? Api.TraceColumns :
    Path extends `/basins/${string}` ? Api.Basin :
    Path extends `/benchmarks/${string}` ? Api.Benchmark :
    Path extends `/comparisons/${string}` ? Api.RunsCompared :
    Path extends `/datasets/${string}` ? Api.Dataset :
    Path extends `/experiments/${string}` ? Api.Rerun :
    Path extends `/runs/${string}` ? Api.Run :
    Path extends `/basins` ? Api.PageBatchBrief :
    Path extends `/benchmarks` ? Api.PageBatchBrief :
    Path extends `/comparisons` ? Api.PageComparisonBrief :
    Path extends `/datasets` ? Api.PageDatasetBrief :
    Path extends `/experiments` ? Api.PageBatchBrief :
    Path extends `/health` ? Api.Health :
    Path extends `/methods` ? Api.MethodEntry[] :
    Path extends `/models` ? Api.Preset[] :
    Path extends `/papers` ? Api.PaperEntry[] :
    Path extends `/problems` ? Api.ProblemEntry[] :
    Path extends `/runs` ? Api.PageRunBrief :
    Path extends `/saved-problems` ? Api.SavedProblem[] :
    Path extends `/suites` ? Api.SuiteEntry[] :
    unknown;
  type Post<Path> =
    Path extends `${infer Bare}?${string}` ? Post<Bare> :
    Path extends `/papers/${string}/experiments/${string}` ? Api.Rerun :
    Path extends `/basins/${string}/cancel` ? Api.Basin :
    Path extends `/benchmarks/${string}/cancel` ? Api.Benchmark :
    Path extends `/comparisons/${string}/cancel` ? Api.RunsCompared :
    Path extends `/experiments/${string}/cancel` ? Api.Rerun :
    Path extends `/runs/${string}/cancel` ? Api.Run :
    Path extends `/fits/data` ? Api.PlotlyFigure :
    Path extends `/fits/model` ? Api.ApiReading :
    Path extends `/fits/preview` ? Api.PlotlyFigure :
    Path extends `/fits/shapes` ? Api.Ranking :
    Path extends `/profiles/figure` ? Api.PlotlyFigure :
    Path extends `/profiles/table` ? Api.Profile :
    Path extends `/basins` ? Api.Basin :
    Path extends `/benchmarks` ? Api.Benchmark :
    Path extends `/comparisons` ? Api.RunsCompared :
    Path extends `/datasets` ? Api.Dataset :
    Path extends `/evaluate` ? Api.Evaluation :
    Path extends `/export` ? Record<string, Json>[] :
    Path extends `/profiles` ? Api.Profile :
    Path extends `/runs` ? Api.Run :
    Path extends `/saved-problems` ? Api.SavedProblem :
    unknown;
}
