"""Software reliability from failure data. Only what this file exports is public.

series = monitor.read("failures.csv")
monitor.fit(series, "goel-okumoto").log_likelihood
monitor.assess(series, horizon=50).forecast.expected
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from monitor.api import Assessment, Fit, InputError, Series, assess, fit, read

__all__ = ["Assessment", "Fit", "InputError", "Series", "assess", "fit", "read"]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that the command line can set numpy up before it is imported.
    if name not in __all__:
        raise AttributeError(f"module 'monitor' has no attribute {name!r}")
    return getattr(import_module("monitor.api"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
