"""What is said of a result, by `print`, a notebook and the command alike."""

from collections.abc import Iterator

from thalweg.python.fit_report import fit_blocks
from thalweg.python.layout import Block, abridged
from thalweg.runs.results import Result

MOST_COORDINATES = 6


def report(result: Result) -> Iterator[Block]:
    sentence, work = result.diagnosis.sentence, result.evaluations
    yield f"{result.status}: {result.message}"
    yield result.verdict + f": {sentence}" * (sentence not in result.message)
    warnings = dict.fromkeys([*result.warnings, *(result.fit.warnings if result.fit else ())])
    yield from (f"Warning: {warning}" for warning in warnings if warning not in result.message)
    if result.fit:
        yield from fit_blocks(result, result.fit)
    else:
        yield from abridged(["variable", "value"], zip(result.variables, result.x, strict=False))
    yield from _constraints(result)
    yield from _global_search(result)
    figures = [("f", result.f, ".12g"), ("‖g‖", result.gradient_norm, ".3g")]
    figures += [("violation", result.violation, ".3g")] * bool(result.violation or result.constraints)
    yield ", ".join(f"{name} = {value:{digits}}" for name, value, digits in figures if value is not None)
    yield (
        f"{result.iterations:,} iterations, {work.f:,} values, {work.gradient:,} gradients, "
        f"{work.hessian:,} Hessians, {work.hessian_products:,} products, {result.seconds:.3g} s"
    )


def _constraints(result: Result) -> Iterator[Block]:
    rows = ((c.text, c.value, "yes" if c.active else "no", c.multiplier) for c in result.constraints)
    yield from abridged(["constraint", "value", "active", "price"], rows)
    if any(constraint.multiplier for constraint in result.constraints):
        yield "A price, or multiplier, is the change in the best f for each unit added to the right-hand side."


def _global_search(result: Result) -> Iterator[Block]:
    if len(result.minima) > 1:
        yield f"{len(result.minima):,} distinct local optima were found, best first:"
        rows = ((minimum.f, *minimum.x[:MOST_COORDINATES]) for minimum in result.minima)
        yield from abridged(["f", *result.variables[:MOST_COORDINATES]], rows)
    if result.proven_bound is not None:
        yield f"It is proved that f does not pass {result.proven_bound:.12g} anywhere in the region."
