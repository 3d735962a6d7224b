"""The table of growth models."""

from difflib import get_close_matches

from monitor.common.errors import InputError
from monitor.stats.models import (
    classic,
    distributions,
    unbounded,
    weibull,
    weibull_bent,
    weibull_extended,
)
from monitor.stats.models.coordinates import Status
from monitor.stats.models.model import Model
from monitor.stats.models.settings import ModelSettings

__all__ = ["DEFAULT_SETTINGS", "MODELS", "Model", "ModelSettings", "Status", "model_named"]

DEFAULT_SETTINGS = ModelSettings()

MODELS: dict[str, Model] = {
    model.name: model
    for model in (
        unbounded.ConstantRate(),
        classic.GoelOkumoto(),
        classic.imperfect_debugging(DEFAULT_SETTINGS),
        classic.DelayedS(),
        unbounded.MusaOkumoto(),
        unbounded.PowerLaw(),
        classic.HalfLogistic(),
        classic.InverseRayleigh(),
        weibull.Weibull(),
        distributions.Gamma(),
        distributions.LogLogistic(),
        distributions.LogNormal(),
        classic.InflectionS(),
        distributions.Pareto(),
        distributions.TruncatedGumbel(),
        distributions.TruncatedNormal(),
        distributions.Gompertz(),
        weibull.InverseWeibull(),
        weibull.ExponentialPower(),
        weibull.FlexibleWeibull(),
        weibull_extended.ModifiedWeibull(),
        weibull_bent.MarshallOlkinWeibull(),
        weibull_extended.ExponentiatedWeibull(),
        weibull_bent.WeibullExtension(),
        weibull_extended.SlymenLachenbruch(),
        weibull_extended.AdditiveWeibull(),
        weibull_bent.NadarajahKotz(),
    )
}
"""In order of preference: of models that fit about equally well, the earliest is selected."""


def model_named(name: str, settings: ModelSettings = DEFAULT_SETTINGS) -> Model:
    if name not in MODELS:
        nearest = get_close_matches(name[:64].lower(), MODELS, n=1)
        hint = f"did you mean {nearest[0]}?" if nearest else "`spc-monitor models` lists them"
        raise InputError(f"there is no model named {name[:64]!r}; {hint}")
    if name == "imperfect-debugging":
        return classic.imperfect_debugging(settings)
    return MODELS[name]
