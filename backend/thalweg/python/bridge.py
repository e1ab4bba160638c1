"""`thalweg.scipy_method`."""

from collections.abc import Callable
from typing import Any

from thalweg.python.calls import minimize
from thalweg.python.solution import SCIPY_NAMES
from thalweg.runs.plugins import load_plugins
from thalweg.solvers.registry import METHODS, find_method

KEYWORDS = ("jac", "hess", "hessp", "bounds", "constraints", "callback", "tol", "stop", "protocol", "seed")
STATUS_CODES = {"max-iterations": 1, "max-evaluations": 1, "max-seconds": 1, "cancelled": 99}  # As SciPy's BFGS has.
OTHER_FAILURE = 2


def scipy_method(method: str = "auto") -> Callable[..., Any]:
    """Any of our methods, for the `method=` of `scipy.optimize.minimize`.

    SciPy's `options` take the method's own too, and `stop`, `protocol` and `seed`. The result is an `OptimizeResult`
    that also has the `verdict`, the `warnings` and the whole `solution`.
    """
    from scipy.optimize import OptimizeResult  # Slow to import.

    load_plugins()
    chosen = find_method(method if method in METHODS else method.lower()).id

    def run(fun: Callable[..., Any], x0: Any, args: Any = (), **options: Any) -> Any:
        keywords = {name: options.pop(name) for name in KEYWORDS if name in options}
        solution = minimize(fun, x0, chosen, args=args, options=options, **keywords)
        names = ("x", "message", *SCIPY_NAMES, "verdict", "warnings")
        status = 0 if solution.success else STATUS_CODES.get(solution.status, OTHER_FAILURE)
        return OptimizeResult({name: getattr(solution, name) for name in names}, status=status, solution=solution)

    return run
