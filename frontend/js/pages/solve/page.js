// Solve: a problem, some methods, and everything that can be seen of their runs.

import { coalesced } from "../../lib/api.js";
import { box, fill, h, workbench } from "../../lib/dom.js";
import { address, remember } from "../../lib/place.js";
import { afterPause, clearErrors, form, showError } from "../../parts/fields.js";
import { methodPicker } from "../../parts/methods.js";
import { Progress } from "../../parts/progress.js";
import { repeatButton } from "../../parts/repeat.js";
import { stoppingFields } from "../../parts/stopping.js";
import { LESSONS, WELCOME } from "../lessons.js";
import { History } from "./histories.js";
import { Inspector } from "./inspector.js";
import { Landscape } from "./landscape.js";
import { Player } from "./player.js";
import { ProblemPicker } from "./problem.js";
import { resultsCard } from "./results.js";
import { discard, openRuns, postRuns, requestsFor, snippets } from "./runs.js";

/** @param {HTMLElement} root @param {Route} route */
export async function solvePage(root, route) {
  const { query, signal } = route;
  const [methods, stopping, progress] = [methodPicker(), stoppingFields(), new Progress()];
  // Someone with a problem of their own wants its answer, whatever else they compare.
  const problem = new ProblemPicker(() => methods.include("auto"));
  const player = new Player(scrub, signal);
  const pick = (/** @type {number} */ iteration) => player.go(iteration);
  const landscape = new Landscape(route, moveStart, () => record(), player.element);
  const inspector = new Inspector(signal, pick);
  const histories = [
    ["Gradient norm", "gradient-norm"],
    ["Gap to the best f", "f"],
    ["Step length", "step-length"],
    ["Trust radius", "radius"],
  ].map(([title, kind]) => new History(title, kind, signal, pick));
  const [title, results, lessonNote] = [h("h1", { class: "grow" }), box("stack"), box("card accented stack")];
  const pictures = box("lead", landscape.element, box("halves", histories[0].element, histories[1].element));
  const closeUp = box("stack loose", inspector.element, box("halves", histories[2].element, histories[3].element));
  const setup = form("Run", submit, problem.element, methods.element, stopping.element);
  /** @type {Run[]} */
  let runs = [];
  let lesson = LESSONS.find(({ id }) => id === query.get("lesson"));
  let turn = 0;

  /** @param {boolean} [isNew] */
  function record(isNew) {
    const k = player.iteration < player.last ? player.iteration : undefined;
    if (!signal.aborted)
      remember(
        address("solve", { run: runs.map((run) => run.id), lesson: lesson?.id, ...landscape.state(), k }),
        isNew,
      );
  }
  const recordSoon = afterPause(record);

  /** @param {number} iteration */
  function scrub(iteration) {
    for (const view of [landscape, inspector, ...histories])
      view.scrub(iteration < player.last ? iteration : Number.POSITIVE_INFINITY);
    recordSoon();
  }

  /** @param {Run[]} posted @param {{isNew?: boolean, pathsOnly?: boolean, iteration?: number}} how */
  async function show(posted, { isNew, pathsOnly, iteration = Number.POSITIVE_INFINITY }) {
    const mine = ++turn;
    runs = posted;
    if (!pathsOnly) record(isNew);
    fill(title, posted[0].name);
    fill(lessonNote, h("h2", {}, lesson?.title), h("p", { class: "prose" }, lesson?.text)).hidden = !lesson;
    const ended = await progress.runs(posted, signal);
    if (mine !== turn) return;
    runs = ended;
    const drawable = runs.filter((run) => run.result?.x.length);
    pictures.hidden = closeUp.hidden = !drawable.length;
    inspector.clear();
    player.reset(Math.max(0, ...drawable.map((run) => run.result?.iterations ?? 0)), iteration);
    if (drawable.length) await landscape.show(drawable);
    if (mine !== turn) return;
    fill(results, resultsCard(runs));
    if (pathsOnly || !drawable.length) return;
    // The paths reach the screen first; the smaller plots follow one by one.
    await new Promise((resolve) => setTimeout(resolve, 30));
    for (const view of [histories[0], histories[1], inspector, histories[2], histories[3]]) {
      if (mine === turn) await view.show(drawable);
    }
  }

  async function submit() {
    const posted = await postRuns(requestsFor({ ...problem.read(), ...stopping.read() }, methods.read()));
    progress.cancel();
    if (JSON.stringify(posted[0].request.problem) !== JSON.stringify(runs[0]?.request.problem)) lesson = undefined;
    landscape.reset();
    if (innerWidth < 840) title.scrollIntoView();
    await show(posted, { isNew: true });
  }

  let wanted = { x0: [0], isFinal: true };
  /** Runs made in the middle of a drag, which are not worth keeping. @type {Run[]} */
  let passing = [];
  const rerun = coalesced(async () => {
    const { x0, isFinal } = wanted;
    clearErrors(setup);
    try {
      const posted = await postRuns(runs.map(({ request }) => ({ ...request, x0 })));
      const stale = passing;
      passing = isFinal ? [] : posted;
      const shown = show(posted, { isNew: true, pathsOnly: !isFinal }).finally(() => discard(stale));
      // A drag waits for each picture; a later click need not wait for this one.
      if (!isFinal) await shown;
    } catch (error) {
      showError(setup, error);
    }
  });

  /** @param {number[]} x0 @param {boolean} isFinal */
  function moveStart(x0, isFinal) {
    wanted = { x0, isFinal };
    problem.setStart(x0);
    progress.cancel();
    rerun();
  }

  const heading = box(
    "row",
    title,
    repeatButton(() => snippets(runs)),
  );
  const [first] = await Promise.all([openRuns(query, lesson ?? WELCOME), problem.load()]);
  signal.throwIfAborted();
  const { request } = first[0];
  if (request.problem.model && first.length === 1 && !query.has("view"))
    return location.replace(address("fit", { run: first[0].id }));
  fill(
    root,
    workbench("Problem and methods", setup, heading, lessonNote, progress.element, pictures, results, closeUp),
  );
  problem.write(request.problem, request.x0);
  methods.write(first.map((run) => ({ id: run.method, options: run.request.options })));
  stopping.write(request);
  await show(first, { iteration: Number(query.get("k") ?? Number.POSITIVE_INFINITY) });
}
