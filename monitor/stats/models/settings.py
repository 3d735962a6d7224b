"""What a user may set about the models."""

from typing import Literal, Self

from pydantic import Field, model_validator

from monitor.common.records import Settings

_DEFAULT_BETA = 0.05


class ModelSettings(Settings):
    """Values that failure data cannot determine, and the choice of estimator."""

    beta: float = Field(
        default=_DEFAULT_BETA,
        ge=0,
        lt=1,
        description="imperfect-debugging: new faults introduced for each fault fixed.",
    )
    alpha: float | None = Field(
        default=None,
        ge=0,
        lt=1,
        description="imperfect-debugging: the unified model's name for beta; set one of the two.",
    )
    p: float = Field(
        default=1.0, ge=0.01, le=1, description="imperfect-debugging: the chance that a fix works."
    )
    debugging_curve: Literal["exponential", "delayed-s"] = Field(
        default="exponential", description="imperfect-debugging: how faults are detected over time."
    )
    half_logistic_estimator: Literal["maximum-likelihood", "chords", "tangents"] = Field(
        default="maximum-likelihood",
        description="half-logistic: chords and tangents are the closed-form Methods I and II.",
    )

    @model_validator(mode="after")
    def _one_rate_of_new_faults(self) -> Self:
        if self.alpha is not None and self.beta not in (self.alpha, _DEFAULT_BETA):
            raise ValueError("alpha and beta are two names for one value; set only one of them")
        return self

    @property
    def faults_per_fix(self) -> float:
        return self.beta if self.alpha is None else self.alpha
