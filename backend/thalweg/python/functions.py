"""A user's function and its derivatives, given under our names or SciPy's."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from thalweg.arrays import Vector
from thalweg.errors import InputError
from thalweg.problems.callables import CallableProblem, Function

SCHEMES = ("2-point", "3-point", "cs")  # All ask for differences, which is what no derivative at all gets.


class Counted:
    """A user's function with its extra arguments, which counts its calls."""

    def __init__(self, function: Callable[..., Any], args: Any = ()) -> None:
        self._function, self._args, self.calls = function, args, 0
        self.__name__ = getattr(function, "__name__", "function")

    def __call__(self, *point: Vector) -> Any:
        self.calls += 1
        return self._function(*point, *self._args)


def given_function(function: Any, args: Any) -> Counted | None:
    """None for SciPy's ways of asking for an approximation, such as "2-point" or `BFGS()`."""
    return Counted(function, args) if callable(function) else None


def _derivative(names: Mapping[str, Any], args: tuple[Any, ...]) -> Counted | None:
    """The derivative that was given under one of its `names`."""
    given = {name: value for name, value in names.items() if value is not None and not isinstance(value, bool)}
    if len(given) > 1:
        raise InputError(next(iter(given)), f"Give {' or '.join(given)}, which mean the same, but not both.")
    for name, value in given.items():
        if not (callable(value) or hasattr(value, "update") or (isinstance(value, str) and value in SCHEMES)):
            raise InputError(name, f"Give a function of x, not {value!r:.60}.")
        return given_function(value, args)
    return None


def _split(both: Counted) -> tuple[Function, Function]:
    """f and its derivative, from a function that returns the pair and is called once for each point."""
    latest: dict[bytes, Any] = {}

    def part(place: int, x: Vector) -> Any:
        if (key := x.tobytes()) not in latest:
            pair = both(x)
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise InputError("jac", "With jac=True, the function returns two things: f and its gradient.")
            latest.clear()
            latest[key] = pair
        return latest[key][place]

    return (lambda x: part(0, x)), (lambda x: part(1, x))


class Supplied(NamedTuple):
    """The functions in a call. A formula has none."""

    function: Counted | None
    derivative: Counted | None
    hessian: Counted | None
    product: Counted | None
    returns_both: bool

    @classmethod
    def of(cls, problem: Any, args: Any, first: Mapping[str, Any], second: Mapping[str, Any], hessp: Any) -> "Supplied":
        """`first` and `second` hold each derivative under both of its names."""
        args = args if isinstance(args, tuple) else (args,)
        derivatives = [_derivative(names, args) for names in (first, second, {"hessp": hessp})]
        returns_both = any(given is True for given in first.values())
        if not callable(problem) and (returns_both or any(derivatives)):
            raise InputError("gradient", "Derivatives go with a Python function; a formula's are derived.")
        if not callable(problem) and args:
            raise InputError("args", "These go with a Python function. Give a formula's constants as `parameters`.")
        return cls._make([given_function(problem, args), *derivatives, returns_both])

    def problem(self, x0: Vector) -> CallableProblem:
        assert self.function
        function, derivative = _split(self.function) if self.returns_both else (self.function, self.derivative)
        problem = CallableProblem(function, x0, derivative, self.hessian, self.product)
        problem.name = self.function.__name__.strip("<>")
        return problem

    def calls(self) -> dict[str, int]:
        """So far, by SciPy's names."""
        counted = {"nfev": self.function, "njev": self.derivative, "nhev": self.hessian or self.product}
        return {name: function.calls for name, function in counted.items() if function}
