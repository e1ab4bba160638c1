// When runs stop, and under which paper's rules.

import { catalogue } from "../lib/catalogue.js";
import { box, hint } from "../lib/dom.js";
import { field, fold, select, textInput, toNumber } from "./fields.js";

/** @type {[keyof Api.Stop, string, string][]} */
const RULES = [
  ["gtol", "Gradient tolerance", "1e-6"],
  ["max_iterations", "Iterations", "10000"],
  ["max_evaluations", "Evaluations", "no limit"],
  ["max_seconds", "Seconds", "60"],
];

export function stoppingFields() {
  const inputs = RULES.map(([, , usual]) => textInput("", usual));
  const protocol = select([["", "None"], ...catalogue.papers.map((paper) => [paper.id, paper.name])]);
  const seed = textInput("", "0");
  /** Rules that have no input here, kept from the request that was opened. */
  let others = {};
  const showDefaults = () => {
    for (const [i, input] of inputs.entries())
      input.placeholder = protocol.value && i < 2 ? "the paper's" : RULES[i][2];
  };
  protocol.addEventListener("change", showDefaults);

  return {
    element: fold(
      "Stopping and protocol",
      box(
        "fields",
        RULES.map(([name, label], i) => field(label, inputs[i], `stop.${name}`)),
      ),
      box("fields", field("Protocol", protocol, "protocol"), field("Seed", seed, "seed")),
      hint("A protocol applies a paper's stopping rules, counting and constants."),
    ),
    read() {
      const given = RULES.map(([name], i) => [name, toNumber(inputs[i].value, `stop.${name}`)]);
      const stop = { ...others, ...Object.fromEntries(given) };
      const any = Object.values(stop).some((value) => value !== undefined);
      return {
        stop: any ? stop : undefined,
        protocol: protocol.value || undefined,
        seed: toNumber(seed.value, "seed"),
      };
    },
    /** @param {Pick<Api.RunSpec, "stop" | "protocol" | "seed">} request */
    write(request) {
      others = request.stop ?? {};
      for (const [i, input] of inputs.entries()) input.value = String(request.stop?.[RULES[i][0]] ?? "");
      protocol.value = request.protocol ?? "";
      seed.value = String(request.seed ?? "");
      showDefaults();
    },
  };
}
