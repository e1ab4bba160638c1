// Ready-made runs that each show one thing.

/** @typedef {{id: string, title: string, text: string, request: Json, methods: ChosenMethod[]}} Lesson */

export const WELCOME = {
  request: { problem: { id: "rosenbrock" } },
  methods: [{ id: "bfgs" }, { id: "trust-region" }, { id: "cg-fr" }],
};

/** @type {Lesson[]} */
export const LESSONS = [
  {
    id: "zigzag",
    title: "Why steepest descent zigzags",
    text: "An exact search ends where the slope along the line is zero, so the next gradient is at a right angle to the last. In a narrow valley that means crossing it again and again. Conjugate gradients corrects the second direction, and arrives in two steps.",
    request: {
      problem: {
        quadratic: {
          H: [
            [1, 0],
            [0, 12],
          ],
        },
        name: "A narrow bowl",
      },
      x0: [12, 1],
    },
    methods: [{ id: "sd-exact" }, { id: "cg-fr", options: { line_search: "exact" } }],
  },
  {
    id: "rise-and-fall",
    title: "Barzilai-Borwein rises and falls",
    text: "Its steps ignore f, and now and then one is far too long: watch the spikes in the gradient norm. Yet each long step wipes out the error along a flat direction, and it finishes far ahead of the method that always goes down.",
    request: { problem: { id: "random-householder", n: 30 } },
    methods: [{ id: "bb1" }, { id: "sd-exact" }],
  },
  {
    id: "saddle",
    title: "Newton is drawn to a saddle",
    text: "Pure Newton looks for a zero gradient, of any kind. From here it goes straight to the saddle and reports convergence; the verdict disagrees. The trust region sees the negative curvature, and follows it down to a minimum.",
    request: { problem: { formula: "x^2 + (y^2 - 1)^2" }, x0: [1.5, 0.2] },
    methods: [{ id: "newton", options: { line_search: "unit" } }, { id: "trust-region" }],
  },
  {
    id: "line-searches",
    title: "One direction, three line searches",
    text: "BFGS learns curvature from each step, so the search shapes what it learns. Step through the iterations and look at “One step”: Armijo accepts any step that is short enough, while Wolfe's slope test also rules out steps that are too short.",
    request: { problem: { id: "rosenbrock" } },
    methods: ["strong-wolfe", "armijo", "exact"].map((search) => ({ id: "bfgs", options: { line_search: search } })),
  },
  {
    id: "trust",
    title: "How a trust region breathes",
    text: "The region grows while the model predicts f well, and shrinks when it does not. Step through the iterations and compare the model's dotted contours with the real ones in “One step”; a red cross is a trial that was rejected.",
    request: { problem: { id: "rosenbrock" }, x0: [-1.8, 2.5] },
    methods: [{ id: "trust-region" }, { id: "levenberg-marquardt" }],
  },
  {
    id: "plateau",
    title: "A small gradient proves nothing",
    text: "Far from the dip, the gradient is below any usual tolerance, so BFGS declares success without moving. The verdict is “plateau”. The automatic method measures progress on the function's own scale, and finds the minimum at 5.",
    request: { problem: { formula: "-exp(-(x - 5)^2)" }, x0: [0] },
    methods: [{ id: "bfgs" }, { id: "auto" }],
  },
  {
    id: "momentum",
    title: "Momentum smooths the zigzag",
    text: "With a fixed step near its limit, the gradient method bounces between the walls. Momentum keeps part of the last step: the bounces cancel, and the drift along the valley adds up. Drag β and watch the path bend.",
    request: {
      problem: {
        quadratic: {
          H: [
            [1, 0],
            [0, 40],
          ],
        },
        name: "A very narrow bowl",
      },
      x0: [-8, 1.5],
    },
    methods: [
      { id: "sd-fixed", options: { step: 0.047 } },
      { id: "momentum", options: { step: 0.047, beta: 0.62 } },
    ],
  },
  {
    id: "basins",
    title: "Which minimum? It depends",
    text: "Himmelblau's function has four equally low minima, and methods that leave from one point need not agree. Click around the map, then choose “Basins” to colour every start by where it ends.",
    request: { problem: { id: "himmelblau" }, x0: [0.2, -1.5] },
    methods: [{ id: "bfgs" }, { id: "newton" }, { id: "sd-armijo" }],
  },
  {
    id: "multipliers",
    title: "A multiplier is a price",
    text: "At the answer the downhill pull is balanced by the active constraints, each pushing along its normal with the strength of its multiplier. Drag the budget b: f changes by the multiplier for each unit, and the push fades as the budget stops mattering.",
    request: {
      problem: {
        formula: "(x - 2)^2 + 2(y - 2)^2",
        constraints: ["x + y <= b", "y <= x^2/4 + 1"],
        parameters: { b: 2.5 },
        name: "A bowl and a budget",
      },
      x0: [-0.5, -0.5],
    },
    methods: [{ id: "sqp" }],
  },
  {
    id: "penalty",
    title: "A penalty arrives from outside",
    text: "A penalty adds ρ/2 times the squared violation to f. Press Play: the ground's lowest point lies outside the disc, and nears the rim only as ρ makes the walls steeper. The augmented Lagrangian shifts the walls instead, and keeps ρ small: choose it in “One step”.",
    request: {
      problem: { formula: "(x - 2.5)^2 + 2(y - 1.5)^2", constraints: ["x^2 + y^2 <= 1"], name: "A bowl beside a disc" },
      x0: [2.5, -1],
    },
    methods: ["penalty", "augmented-lagrangian"].map((id) => ({ id, options: { penalty: 0.1, growth: 4 } })),
  },
  {
    id: "central-path",
    title: "An interior point follows the central path",
    text: "A barrier of weight μ turns the polygon into a bowl. As μ falls, the bottom of the bowl travels the dotted central path to the best corner. Press Play: the barrier method settles into each bowl in turn, while the interior point only keeps near the path.",
    request: { problem: { id: "linear-programme" }, x0: [3.5, 0.5] },
    methods: [{ id: "barrier", options: { barrier: 30, growth: 4 } }, { id: "interior-point" }],
  },
  {
    id: "sqp",
    title: "SQP straightens the constraints",
    text: "Each step replaces the disc by a half-plane, and minimizes a quadratic there. Step through the iterations: a step may land outside the disc, but the next dashed line fits better, and the violation falls quadratically.",
    request: {
      problem: { formula: "(x - 2.5)^2 + 2(y - 1.5)^2", constraints: ["x^2 + y^2 <= 1"], name: "A bowl beside a disc" },
      x0: [-1.2, 1.3],
    },
    methods: [{ id: "sqp" }],
  },
  {
    id: "populations",
    title: "A population sees past the nearest valley",
    text: "A descent ends in whichever valley it starts in. Press Play: differential evolution's dots scatter over many valleys before they gather, and CMA-ES samples an ellipse that moves, turns and shrinks. Neither can tell whether a lower valley was missed.",
    request: {
      problem: {
        formula: "((x - 3)^2 + (y + 1.5)^2)/20 - cos(2x) cos(2y)",
        bounds: [
          [-6, 6],
          [-4, 4],
        ],
        name: "A tilted egg box",
      },
      x0: [-4.5, 2],
    },
    methods: [{ id: "cma-es" }, { id: "differential-evolution" }, { id: "projected-l-bfgs" }],
  },
  {
    id: "proof",
    title: "Boxes prove that nothing lies lower",
    text: "Interval arithmetic gives a value that f cannot go below anywhere in a box. Press Play: a box whose bound is above the best point found is discarded, and the others are split. When bound and best value meet, the minimum is proved global.",
    request: {
      problem: {
        id: "six-hump-camel",
        bounds: [
          [-2, 2],
          [-1.3, 1.3],
        ],
      },
      x0: [-1.7, 0.9],
    },
    methods: [{ id: "branch-and-bound" }],
  },
  {
    id: "curve",
    title: "When x is a whole curve",
    text: "These 400 variables are the heights of a curve through noisy data. A gradient passes news only between neighbours, so L-BFGS creeps: press Play. Newton solves for all at once, and cheaply, since the “Hessian” has only five diagonals.",
    request: { problem: { id: "smoothing-spline", n: 400 } },
    methods: [{ id: "l-bfgs" }, { id: "newton" }],
  },
];
