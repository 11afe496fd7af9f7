"""How much history a site keeps. An upgrade must not shorten what it has stored."""

from racktwin.v1.fitting_pb2 import FittingState
from racktwin.warehouse.vocabulary.site import Site

_DEFAULT_OF_FORMAT_1 = 40_000


def resumed(site: Site, saved: bytes) -> tuple[Site, FittingState]:
    """The state to go on from, and the site with the default window under which that state was begun."""
    state = FittingState.FromString(saved)
    if not state.default_window:
        usual = type(site.calibration)().window_trains
        state.default_window = _DEFAULT_OF_FORMAT_1 if saved else usual
    if "window_trains" in site.calibration.model_fields_set:
        return site, state
    calibration = site.calibration.model_copy(update={"window_trains": state.default_window})
    return site.model_copy(update={"calibration": calibration}), state
