"""The parts from which every section of a configuration is made."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from hindtrack.errors import ConfigError, plain_cause
from hindtrack.numeric.plain import plain

MAX_COORDINATE = 1e9

Number = Annotated[float, Field(strict=True, ge=-MAX_COORDINATE, le=MAX_COORDINATE)]
Size = Annotated[float, Field(strict=True, ge=1e-9, le=1e6)]
Amount = Annotated[float, Field(strict=True, ge=0, le=1e6)]
Ratio = Annotated[float, Field(strict=True, ge=1, le=1000)]
Probability = Annotated[float, Field(strict=True, gt=0, le=1)]
Count = Annotated[
    int,
    Field(strict=True),
    BeforeValidator(lambda v: int(v) if isinstance(v, float) and v.is_integer() else v),
]
Flag = Annotated[bool, Field(strict=True)]
Pair = tuple[Number, Number]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, given: Any) -> Any:
        known = cls.model_fields
        for key in given if isinstance(given, Mapping) else ():
            if key not in known:
                nearest = get_close_matches(str(key)[:80].lower(), known, n=1, cutoff=0)[0]
                raise ValueError(f"unknown key {str(key)[:80]!r}; the nearest known one is {nearest!r}")
        return given


class WithFunctions(Section):
    """A model that holds a user's code. Only a program can make one, and never a configuration's text."""

    model_config = ConfigDict(arbitrary_types_allowed=True)

    def _take(self, **values: Any) -> None:
        try:
            BaseModel.__init__(self, **plain(values))
        except ValidationError as error:
            first = error.errors()[0]
            raise ConfigError(": ".join([*map(str, first["loc"][:1]), plain_cause(first)])) from None
