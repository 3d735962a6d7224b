"""What a user can set about the control charts."""

from typing import Literal, Self

from pydantic import Field, model_validator

from monitor.common.records import Settings

ChartName = Literal["calibrated", "mean-value"]
Sensitivity = Literal["low", "normal", "high"]


class ChartSettings(Settings):
    """A project's `control` key."""

    lower: float = Field(default=0.00135, gt=0, lt=1)
    """The probability that sets the lower limit of both charts."""
    center: float = Field(default=0.5, gt=0, lt=1)
    """The probability that sets the center line."""
    upper: float = Field(default=0.99865, gt=0, lt=1)
    """The probability that sets the upper limit."""
    sensitivity: Sensitivity = "normal"
    """`high` makes the calibrated chart alert sooner and more often by chance; `low`, less."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.lower < self.center < self.upper:
            raise ValueError("the probabilities must rise from lower to center to upper")
        return self

    @property
    def probabilities(self) -> tuple[float, float, float]:
        return self.lower, self.center, self.upper
