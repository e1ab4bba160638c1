"""The base of every request, and the field types that requests share."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from thalweg.errors import from_validation


def storable(text: str) -> str:
    if "\0" in text:
        raise ValueError("Text cannot hold the NUL character.")
    return text


Text = Annotated[str, Field(min_length=1), AfterValidator(storable)]
Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(storable)]
SpecType = TypeVar("SpecType", bound=BaseModel)


class Spec(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    def plain(self) -> dict[str, Any]:
        """As JSON, with only what was asked for."""
        return self.model_dump(mode="json", exclude_unset=True, exclude_none=True)


def parsed(kind: type[SpecType], fields: Mapping[str, Any]) -> SpecType:
    try:
        return kind.model_validate({name: value for name, value in fields.items() if value is not None})
    except ValidationError as error:
        raise from_validation(error.errors()) from None
