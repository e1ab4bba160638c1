"""What is said of a result, by `print`, a notebook and the command alike."""

from collections.abc import Iterator

from thalweg.python.fit_report import fit_blocks
from thalweg.python.layout import Block, abridged
from thalweg.runs.results import Result


def report(result: Result) -> Iterator[Block]:
    sentence, work = result.diagnosis.sentence, result.evaluations
    yield f"{result.status}: {result.message}"
    yield result.verdict + f": {sentence}" * (sentence not in result.message)
    for warning in dict.fromkeys([*result.warnings, *(result.fit.warnings if result.fit else ())]):
        yield f"Warning: {warning}"
    if result.fit:
        yield from fit_blocks(result, result.fit)
    else:
        yield from abridged(["variable", "value"], zip(result.variables, result.x, strict=False))
    figures = (("f", result.f, ".12g"), ("‖g‖", result.gradient_norm, ".3g"))
    yield ", ".join(f"{name} = {value:{digits}}" for name, value, digits in figures if value is not None)
    yield (
        f"{result.iterations:,} iterations, {work.f:,} values, {work.gradient:,} gradients, "
        f"{work.hessian:,} Hessians, {work.hessian_products:,} products, {result.seconds:.3g} s"
    )
