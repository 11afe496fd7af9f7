"""The parts of this way."""

from racktwin.following.calibration import Calibrator
from racktwin.following.trains.checks import TrainChecks
from racktwin.following.trains.emulation.setup import emulated
from racktwin.following.trains.rows import TrainRows
from racktwin.following.trains.start import TrainStart
from racktwin.following.trains.state.twin import TrainTwin
from racktwin.following.way import Way
from racktwin.v1.fitting_pb2 import FittingState
from racktwin.warehouse.sbsrs.site import SbsrsSite


def _calibrator(site: SbsrsSite, state: FittingState) -> Calibrator:
    # It brings in SciPy, which only the fitting service should pay for.
    from racktwin.following.trains.calibration import calibrator

    return calibrator.Calibrator(site, state)


WAY = Way(TrainChecks, TrainRows, TrainTwin, TrainStart, _calibrator, emulated)
