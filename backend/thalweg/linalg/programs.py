"""Dense, strictly convex quadratic programs, by the dual active-set solver DAQP in CasADi's wheel."""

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


class Solution(NamedTuple):
    """Hp + g + Aᵀ·multipliers + forces = 0."""

    step: Vector
    multipliers: Vector
    forces: Vector


@lru_cache(maxsize=32)
def _solver(n: int, m: int) -> ca.Function:
    shapes = {"h": ca.Sparsity.dense(n, n), "a": ca.Sparsity.dense(m, n)}
    return ca.conic("program", "daqp", shapes, {"error_on_fail": False, "daqp": SETTINGS})


def quadratic_program(
    hessian: Matrix, gradient: Vector, rows: Matrix, limits: tuple[Vector, Vector], box: tuple[Vector, Vector]
) -> Solution | None:
    """The p in `box`, with Ap within `limits`, that minimizes gᵀp + ½pᵀHp; None if there is none."""
    # The solver's tolerances are absolute, so H and each row are brought to size 1.
    size, lengths = np.abs(hessian).max(), np.linalg.norm(rows, axis=1)
    low, high = limits
    if not np.isfinite(size + gradient.sum() + lengths.sum()) or not (low <= high).all():
        return None
    is_void = lengths <= 1e-14 * lengths.max(initial=0.0)
    if (is_void & ((low > SETTINGS["primal_tol"]) | (high < -SETTINGS["primal_tol"]))).any():
        return None
    lengths[is_void] = 1.0
    low, high = np.where(is_void, -np.inf, low / lengths), np.where(is_void, np.inf, high / lengths)
    given = {
        "h": hessian / size,
        "g": gradient / size,
        "a": rows / lengths[:, None],
        "lba": np.where(low == high, low - NARROWEST * (1 + np.abs(low)), low),
        "uba": high,
        "lbx": box[0] - NARROWEST * (box[0] == box[1]),
        "ubx": box[1],
    }
    buffer, run = _solver(gradient.size, len(rows)).buffer()
    found = {"x": np.zeros(gradient.size), "lam_a": np.zeros(len(rows)), "lam_x": np.zeros(gradient.size)}
    arguments = {name: part.ravel(order="F") for name, part in given.items()}
    for name, part in arguments.items():
        buffer.set_arg(ca.conic_in().index(name), part.data)
    for name, part in found.items():
        buffer.set_res(ca.conic_out().index(name), part.data)
    run()
    if not (buffer.stats()["success"] and np.isfinite(found["x"]).all()):
        return None
    normals, forces = np.vstack([given["a"], np.eye(gradient.size)]), np.append(found["lam_a"], found["lam_x"])
    limits = np.where(forces > 0, np.append(high, box[1]), np.append(low, box[0]))[forces != 0]
    # DAQP meets its limits only as well as H is conditioned. The shortest move puts the step back on them.
    step, normals = found["x"], normals[forces != 0]
    step = step + np.linalg.lstsq(normals, limits - normals @ step, rcond=1e-10)[0] if limits.size else step
    return Solution(np.clip(step, *box), size * found["lam_a"] / lengths, size * found["lam_x"])
