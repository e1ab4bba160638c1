"""Requests, as the REST API, the command line and the store all pass them."""

from math import inf
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ConfigDict, Discriminator, Field, Tag, model_validator

from thalweg.fits.spec import FitSpec
from thalweg.schema import Name, Spec, Text
from thalweg.solvers.driver import Stop

KINDS = ("id", "quadratic", "formula", "residuals", "model", "saved")
BELONGS_TO = {
    "n": ("id", "formula", "residuals"),
    "m": ("id",),
    "parameters": ("id", "formula", "residuals"),
    "maximize": ("formula",),
    **dict.fromkeys(FitSpec.model_fields, ("model",)),
}


Coordinates = list[float] | dict[Name, float]
OptionValue = bool | Annotated[int, Field(gt=-(2**63), lt=2**63)] | float | Name
Options = dict[Name, OptionValue]
Seed = Annotated[int, Field(ge=0, lt=2**63)]
# JSON has no infinity, so Python's is stored as null.
Low = Annotated[float | None, BeforeValidator(lambda end: None if isinstance(end, float) and end == -inf else end)]
High = Annotated[float | None, BeforeValidator(lambda end: None if isinstance(end, float) and end == inf else end)]
Pair = tuple[Low, High]


def _shape(bounds: Any) -> str:
    """Choosing the form first makes a complaint speak of the form that was meant."""
    if isinstance(bounds, dict):
        return "dict[pairs]"
    is_listed = isinstance(bounds, list | tuple) and (not bounds or isinstance(bounds[0], list | tuple))
    return "list[pairs]" if is_listed else "tuple[ends]"


Bounds = Annotated[
    Annotated[dict[Name, Pair], Tag("dict[pairs]")]
    | Annotated[list[Pair], Tag("list[pairs]")]
    | Annotated[Pair, Tag("tuple[ends]")],
    Discriminator(_shape),
]


class QuadraticSpec(Spec):
    """½xᵀHx + bᵀx + c."""

    H: list[list[float]]
    b: list[float] | None = None
    c: float = 0.0


class ProblemSpec(FitSpec):
    """Exactly one of id, quadratic, formula, residuals, model and saved. A bare string is an id."""

    id: Name | None = None
    n: int | None = Field(None, ge=1, le=10**12)
    m: int | None = Field(None, ge=1, le=10**12)
    parameters: dict[Name, float] | None = Field(None, description="A catalogue entry's, or a formula's constants")
    quadratic: QuadraticSpec | None = None
    formula: Text | None = None
    maximize: bool = False
    residuals: list[Text] | None = Field(None, min_length=1)
    bounds: Bounds | None = Field(None, description="[low, high] by name, for each variable, or for all; null is none")
    constraints: list[Text] | None = Field(None, description="Such as x^2 + y^2 <= 1")
    saved: Name | None = Field(None, description="The id of a saved problem")
    name: Name | None = None
    x0: Coordinates | None = Field(None, description="The problem's own start")

    @model_validator(mode="before")
    @classmethod
    def _from_id(cls, given: Any) -> Any:
        return {"id": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = [kind for kind in KINDS if getattr(self, kind) is not None]
        if len(kinds) != 1:
            raise ValueError(f"Give exactly one of {', '.join(KINDS)}; this has {' and '.join(kinds) or 'none'}.")
        for field, owners in BELONGS_TO.items():
            if getattr(self, field) and kinds[0] not in owners:
                raise ValueError(f"{field} goes with {' or '.join(owners)}, not with {kinds[0]}.")
        if self.model and not self.dataset:
            raise ValueError("A model needs a dataset: upload the file to /api/datasets and give its id.")
        return self


class RunSpec(Spec):
    problem: ProblemSpec
    method: Name = "auto"
    options: Options = Field(default_factory=dict)
    x0: Coordinates | None = Field(None, description="A list, or an object by variable name")
    x0_scale: float = Field(1.0, description="Multiplies the start; a start of zeros becomes this number throughout")
    x0_spread: float = Field(0.0, ge=0, description="Moves each xᵢ at random by up to this times max(|xᵢ|, 1)")
    seed: Seed = 0
    protocol: Name | None = Field(None, description="A paper's id: its stopping rules, counting and constants")
    stop: Stop = Stop()
    label: Name | None = None

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"problem": {"id": "rosenbrock"}, "method": "bfgs"},
                {"problem": {"formula": "(1-x)^2 + 100(y-x^2)^2"}, "x0": {"x": -1.2, "y": 1}},
            ]
        }
    )
