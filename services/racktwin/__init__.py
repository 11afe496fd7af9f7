"""Racktwin, the open digital twin for automated warehouses. `__all__` is the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from racktwin.errors import InputError

if TYPE_CHECKING:
    from racktwin.api import example, fit, forecast, headroom, init, recommend, simulate, sweep, validate
    from racktwin.following.trains.calibration.offline import Fit, Validation
    from racktwin.forecasting.offline import Forecast
    from racktwin.recommendation.headroom import Headroom
    from racktwin.warehouse.vocabulary.results import Recommendation, Sweep
    from racktwin.warehouse.vocabulary.run import Run

__all__ = [
    "Fit",
    "Forecast",
    "Headroom",
    "InputError",
    "Recommendation",
    "Run",
    "Sweep",
    "Validation",
    "example",
    "fit",
    "forecast",
    "headroom",
    "init",
    "recommend",
    "simulate",
    "sweep",
    "validate",
]
_FITTING = "following.trains.calibration.offline"
_HOMES = {"Fit": _FITTING, "Validation": _FITTING, "Forecast": "forecasting.offline"}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `racktwin --help` imports no numerical library.
    if name not in __all__:
        raise AttributeError(f"module 'racktwin' has no attribute {name!r}")
    return getattr(import_module(f"racktwin.{_HOMES.get(name, 'api')}"), name)
