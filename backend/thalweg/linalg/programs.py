"""Dense, strictly convex quadratic programs, by the dual active-set solver DAQP in CasADi's wheel."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from thalweg.arrays import Matrix, Vector

# DAQP's defaults suit control, where six digits are plenty.
SETTINGS = {
    "primal_tol": 1e-12,
    "dual_tol": 1e-14,
    "progress_tol": 1e-30,
    "iter_limit": 5000,
    "cycle_tol": 50,
    "zero_tol": 1e-16,
}
# DAQP refuses equalities that repeat one another, but not ranges this narrow.
NARROWEST = 1e-14
# Added to H in turn. DAQP takes rows for dependent, and the program for infeasible, if H is badly conditioned.
SHIFTS = (0.0, 1e-6, 1e-3)


class Solution(NamedTuple):
    """Hp + g + Aᵀ·multipliers + forces = 0."""

    step: Vector
    multipliers: Vector
    forces: Vector


@lru_cache(maxsize=32)
def _solver(n: int, m: int) -> ca.Function:
    shapes = {"h": ca.Sparsity.dense(n, n), "a": ca.Sparsity.dense(m, n)}
    return ca.conic("program", "daqp", shapes, {"error_on_fail": False, "daqp": SETTINGS})


def _daqp(given: Mapping[str, Matrix]) -> Solution | None:
    m, n = given["a"].shape
    buffer, run = _solver(n, m).buffer()
    arguments, found = (
        {name: part.ravel(order="F") for name, part in given.items()},
        Solution(*map(np.zeros, (n, m, n))),
    )
    for name, part in arguments.items():
        buffer.set_arg(ca.conic_in().index(name), part.data)
    for name, part in zip(("x", "lam_a", "lam_x"), found, strict=True):
        buffer.set_res(ca.conic_out().index(name), part.data)
    run()
    return found if buffer.stats()["success"] and np.isfinite(found.step).all() else None


def quadratic_program(
    hessian: Matrix, gradient: Vector, rows: Matrix, limits: tuple[Vector, Vector], box: tuple[Vector, Vector]
) -> Solution | None:
    """The p in `box`, with Ap within `limits`, that minimizes gᵀp + ½pᵀHp; None if there is none."""
    # The solver's tolerances are absolute, so the model and each row are brought to size 1.
    size, lengths, n = max(np.abs(hessian).max(), np.abs(gradient).max()), np.linalg.norm(rows, axis=1), gradient.size
    is_void = lengths <= 1e-14 * lengths.max(initial=0.0)
    is_met = np.where(
        is_void, (limits[0] <= SETTINGS["primal_tol"]) & (limits[1] >= -SETTINGS["primal_tol"]), limits[0] <= limits[1]
    )
    if not (is_met.all() and np.isfinite(hessian.sum() + gradient.sum() + lengths.sum())):
        return None
    lengths[is_void] = 1.0
    normals = np.vstack([np.eye(n), rows / lengths[:, None]])
    low = np.append(box[0], np.where(is_void, -np.inf, limits[0] / lengths))
    high = np.append(box[1], np.where(is_void, np.inf, limits[1] / lengths))
    eased = np.where(low == high, low - NARROWEST * (1 + np.abs(low)), low)
    given = {
        "g": gradient / size,
        "a": normals[n:],
        "lbx": eased[:n],
        "ubx": high[:n],
        "lba": eased[n:],
        "uba": high[n:],
    }
    attempts = (_daqp(given | {"h": hessian / size + shift * normals[:n]}) for shift in SHIFTS)
    if not (found := next(filter(None, attempts), None)):
        return None
    # DAQP meets its limits only to its tolerance. The shortest move puts the step back on them.
    forces, values = np.append(found.forces, found.multipliers), normals @ found.step
    misses = np.where(forces > 0, high, np.where(forces < 0, low, np.clip(values, low, high))) - values
    is_held = (forces != 0) | (misses != 0) | (low == high)
    step = found.step + np.linalg.lstsq(normals[is_held], misses[is_held], rcond=1e-10)[0]
    return Solution(np.clip(step, *box), size * found.multipliers / lengths, size * found.forces)
