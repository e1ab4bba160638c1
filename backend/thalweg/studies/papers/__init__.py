"""The five papers: their experiments as runs, and our results beside theirs."""

from thalweg.errors import NotFoundError, unknown
from thalweg.studies.papers import cg_family, classic, step_control, truncated_newton, two_gradient
from thalweg.studies.papers.comparison import Cell, Comparison, Mark, Row
from thalweg.studies.papers.experiment import Experiment, FigurePlan, Paper

__all__ = [
    "PAPERS",
    "Cell",
    "Comparison",
    "Experiment",
    "FigurePlan",
    "Mark",
    "Paper",
    "Row",
    "find_experiment",
    "find_paper",
]

PAPERS: dict[str, Paper] = {
    paper.id: paper
    for paper in (step_control.PAPER, two_gradient.PAPER, classic.PAPER, truncated_newton.PAPER, cg_family.PAPER)
}


def find_paper(paper_id: str) -> Paper:
    if paper_id not in PAPERS:
        raise NotFoundError("paper", unknown("paper", "paper", paper_id, PAPERS).message)
    return PAPERS[paper_id]


def find_experiment(paper_id: str, experiment_id: str) -> Experiment:
    experiments = {experiment.id: experiment for experiment in find_paper(paper_id).experiments}
    if experiment_id not in experiments:
        raise NotFoundError("experiment", unknown("experiment", "experiment", experiment_id, experiments).message)
    return experiments[experiment_id]
