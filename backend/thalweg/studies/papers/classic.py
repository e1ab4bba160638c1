"""The classic paper: five textbook methods on ten problems."""

from dataclasses import replace

from thalweg.runs.results import Result
from thalweg.runs.specs import ProblemSpec, RunSpec
from thalweg.studies.papers.counts import Causes, Count, cause_of, grid_table, title
from thalweg.studies.papers.experiment import Experiment, Paper, Table
from thalweg.studies.papers.printed import printed

ID = "classic"
LABELS = {
    "sd-armijo": "Gradient",
    "newton": "Newton",
    "bfgs": "BFGS",
    "trust-region": "Trust region",
    "cg-fr": "Fletcher-Reeves",
}
SIZES = {
    "rosenbrock": (2, 2),
    "freudenstein-roth": (2, 2),
    "powell-badly-scaled": (2, 2),
    "brown-badly-scaled": (2, 3),
    "beale": (2, 3),
    "powell-singular": (4, 4),
    "wood": (4, 6),
    "trigonometric": (3, 3),
    "linear-full-rank": (3, 3),
    "linear-rank-1": (3, 3),
}
PROBLEMS = {name: ProblemSpec(id=name, n=n, m=m) for name, (n, m) in SIZES.items()}
HESSIAN = "Only the two methods that use the Hessian disagree here, which hints at a slip in the authors' Hessian."
CAUSES: Causes = {
    (problem, method): HESSIAN
    for problem in ("freudenstein-roth", "powell-badly-scaled")
    for method in ("newton", "trust-region")
}
LEGEND = "Iterations to ‖g‖ < 10⁻⁴. * is a failure: 200,000 iterations, or a singular Hessian."


def letter(result: Result) -> str:
    return "" if result.status == "converged" else "*"


def count(problem: str, method: str) -> Count:
    run = RunSpec(problem=PROBLEMS[problem], method=method, protocol=ID, label=LABELS[method])
    return Count(run, printed(ID, "tables-2-11")[problem][method], letter, cause_of(CAUSES, problem, method))


def with_correct_sign(problem: str, method: str) -> Count:
    usual = count(problem, method)
    run = usual.run.model_copy(update={"options": {"c1": 1e-4}, "label": "Gradient, correct sign"})
    return replace(usual, run=run, cause="The printed figure needs Armijo's term with its sign reversed.")


def headings() -> dict[str, str]:
    return {name: f"{title(problem)} (Table {table})" for table, (name, problem) in enumerate(PROBLEMS.items(), 2)}


def all_methods() -> Table:
    return grid_table("Problem", headings(), LABELS, count, LEGEND)


def correct_sign() -> Table:
    return grid_table("Problem", headings(), {"sd-armijo": "Gradient, correct sign"}, with_correct_sign, LEGEND)


PAPER = Paper(
    id=ID,
    name="Five classic methods",
    citation="Jonatan Ismael Eisermann and Maritza Camilli Almeida Brito, “Desempenho de Métodos Numéricos Clássicos "
    "em Problemas de Otimização Irrestrita”, accepted in 2021.",
    about="Steepest descent, Newton, BFGS, a trust region and Fletcher-Reeves meet ten Moré-Garbow-Hillstrom problems, "
    "and their iterations are counted. Every line search backtracks from 1 by a factor of 0.9. The paper is a tour of "
    "what defeats each method: narrow valleys, bad scaling, and indefinite or singular Hessians.",
    findings=(
        "All ten gradient cells reproduce, but only with the sign of Armijo's term reversed.",
        "Newton, BFGS and the trust region reproduce on most problems, given a first radius of 1 and rejected steps "
        "counted as iterations.",
        "Fletcher-Reeves without restarts is chaotic: rounding decides its count on all but the trigonometric problem.",
        "Not reproduced: Newton and the trust region on Freudenstein-Roth (6 and 7 iterations, not 9077 and 16153) and "
        "on Powell badly scaled (both succeed), and BFGS on the trigonometric problem (18, not 16).",
    ),
    errata=(
        "The published runs behave as if Armijo's term had the wrong sign, f(x + αp) ≤ f(x) − 10⁻⁴α·gᵀp, which lets f "
        "rise. Equation 6 itself is right, and following it changes four gradient cells: Rosenbrock takes 18687 "
        "iterations, not 55624, and the linear full-rank problem is solved. Only the classic protocol uses the "
        "reversed sign; everywhere else the methods use the correct one.",
        "Section 4.2 calls Freudenstein-Roth's Hessian indefinite at the start and at the local minimizer "
        "(11.41, −0.90). It is positive definite at both.",
        "Section 4.6 has Powell singular's gradient nearly vanish at the start. Its norm there is 458.8.",
        "Beale's function has no local minimum at f ≈ 0.4537: that point lies in a flat valley that runs to infinity.",
        "The sum in equation 17 should run to m, and the linear full-rank residuals in Table 1 should start at i = 1.",
    ),
    suite=tuple(PROBLEMS.values()),
    experiments=(
        Experiment(
            "tables-2-11",
            "Tables 2 to 11: five methods, ten problems",
            "One row for each of the paper's tables. Three runs try some 50 million steps each and take minutes.",
            all_methods,
        ),
        Experiment(
            "armijo-sign",
            "The gradient method with Armijo's correct sign",
            "The gradient column again, with equation 6 as it is printed. The cells that now differ are the evidence "
            "for the reversed sign. The two badly scaled problems take minutes.",
            correct_sign,
        ),
    ),
)
