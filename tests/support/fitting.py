"""Fits as the tests pose them."""

from collections.abc import Mapping
from typing import Any
from uuid import uuid4

import numpy as np
from numpy.typing import ArrayLike

from thalweg.fits import Fit, pose_fit
from thalweg.fits.spec import FitSpec
from thalweg.runs.results import Result
from thalweg.runs.solving import solve
from thalweg.runs.specs import RunSpec
from thalweg.tables import Table


def fit(
    model: str,
    data: Table | Mapping[str, ArrayLike],
    sigma: str | None = None,
    hold: Mapping[str, float] | None = None,
    **run: Any,
) -> Result:
    table = data if isinstance(data, Table) else Table.from_columns(data)
    problem = {"model": model, "dataset": uuid4().hex, "sigma": sigma, "hold": hold}
    return solve(RunSpec(problem=problem, **run), lambda _: table)[0]


def posed(model: str, data: Table | Mapping[str, ArrayLike], sigma: str | None = None, **fields: Any) -> Fit:
    table = data if isinstance(data, Table) else Table.from_columns(data)
    return pose_fit(FitSpec.model_construct(model=model, sigma=sigma, **fields), table)


def parameters(result: Result) -> dict[str, float | None]:
    return dict(zip(result.variables, result.x, strict=True))


def digits(found: ArrayLike, true: ArrayLike) -> float:
    """The fewest correct digits in any entry."""
    return float(-np.log10(np.abs(np.divide(found, true) - 1).max() + 1e-16))
