"""The fields that a fit adds to a problem's request."""

from typing import Annotated, Literal

from pydantic import Field

from thalweg.schema import Name, Spec, Text

Loss = Literal["squares", "huber", "soft-l1", "cauchy", "poisson"]
MOST_QUESTIONS = 1_000
Places = Annotated[list[float | Name], Field(max_length=MOST_QUESTIONS)]


class DataSpec(Spec):
    """The data and its noise, whatever the model."""

    dataset: Name | None = None
    sigma: Text | None = Field(None, description="The column of standard deviations")
    predictor: Text | None = Field(None, description="The column that x means, if none has that name")
    response: Text | None = Field(None, description="The column that y means, if none has that name")
    exclude: list[Annotated[int, Field(ge=1, lt=2**53)]] | None = Field(
        None, description="Rows to leave out, by their numbers in the file"
    )
    loss: Loss | None = Field(None, description="squares by default")
    loss_scale: float | None = Field(
        None, ge=1e-150, le=1e150, description="The residual past which a robust loss gives way; 1 by default"
    )
    x_sigma: dict[Text, Text] | None = Field(None, description="For a predictor, the column of its errors")
    group: Text | None = Field(None, description="A column of labels. Each group has its own parameters")


class FitSpec(DataSpec):
    model: Text | None = None
    hold: dict[Name, float] | None = Field(None, description="Parameters held at a value")
    shared: list[Name] | None = Field(None, description="The parameters common to all groups")
    derived: list[Text] | None = Field(None, max_length=50, description="Such as half_life = ln(2)/k")
    predict: Places | dict[Text, Places] | None = Field(
        None, description="Values of the predictor at which to give the curve; by column if there are several"
    )
    invert: list[float] | None = Field(
        None, max_length=MOST_QUESTIONS, description="Values of the response whose predictor is wanted"
    )
