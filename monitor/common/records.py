"""Base classes for what users set and what the product reports."""

import math
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, ValidationInfo
from pydantic_core import ErrorDetails


class Settings(BaseModel):
    """A part of the configuration. Errors never echo the input, which may be a secret."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, hide_input_in_errors=True
    )


def plain_cause(error: ErrorDetails) -> str:
    causes = {"missing": "this is needed too", "extra_forbidden": "not a known key"}
    message = error["msg"].removeprefix("Value error, ").replace("Input should", "should", 1)
    return causes.get(error["type"], message)


def cause_of(invalid: ValidationError) -> tuple[str, str]:
    """The dotted key of the first bad setting, and what is wrong with it."""
    error = invalid.errors()[0]
    return ".".join(part for part in error["loc"] if isinstance(part, str)), plain_cause(error)


class Record(BaseModel):
    """A result that is stored and published as JSON.

    Stored records outlive the release that wrote them: a field added later needs a default.
    """

    model_config = ConfigDict(frozen=True)


def finite_or_none(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


Figure = Annotated[float | None, AfterValidator(finite_or_none)]
"""A number that may be unknown. NaN and infinity become None, so JSON stays strict."""


class Estimate(Record):
    """A figure with its 90% range. A bound that the data cannot set is None."""

    value: Figure = None
    low: Figure = None
    high: Figure = None


def _from_configuration_folder(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / path.expanduser()


LocalPath = Annotated[Path, AfterValidator(_from_configuration_folder)]
"""A path that, when relative, starts at the configuration file's folder."""
