"""Base classes for what users set and what the product reports."""

import math
import os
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


def telling_error(invalid: ValidationError) -> ErrorDetails:
    """What was written wrongly, before what is missing: a misspelt key also leaves one missing."""
    order = {"extra_forbidden": 0, "missing": 2}
    return min(invalid.errors(), key=lambda error: order.get(error["type"], 1))


def cause_of(invalid: ValidationError) -> tuple[str, str]:
    """The dotted key of a bad setting, and what is wrong with it."""
    error = telling_error(invalid)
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


def path_from(folder: Path, written: str | Path) -> Path:
    """A relative path starts at `folder`, and `~` is the home folder."""
    # Path.expanduser would raise on a file that is merely called ~bugs.csv.
    return folder / os.path.expanduser(written)  # noqa: PTH111


def _from_configuration_folder(path: Path, info: ValidationInfo) -> Path:
    return path_from((info.context or {}).get("folder", Path()), path)


LocalPath = Annotated[Path, AfterValidator(_from_configuration_folder)]
"""A path that, when relative, starts at the configuration file's folder."""
