"""The fields that a fit adds to a problem's request."""

from pydantic import Field

from thalweg.schema import Name, Spec, Text


class FitSpec(Spec):
    model: Text | None = None
    dataset: Name | None = None
    sigma: Text | None = Field(None, description="The column of standard deviations")
    hold: dict[Name, float] | None = Field(None, description="Parameters held at a value")
