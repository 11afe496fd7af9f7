"""The parts of this way."""

from racktwin.following.calibration import Calibrator
from racktwin.following.tasks.checks import TaskChecks
from racktwin.following.tasks.emulation.setup import emulated
from racktwin.following.tasks.rows import TaskRows
from racktwin.following.tasks.start import TaskStart
from racktwin.following.tasks.state.twin import TaskTwin
from racktwin.following.way import Way
from racktwin.v1.fitting_pb2 import FittingState
from racktwin.warehouse.vocabulary.site import Site


def _calibrator(site: Site, state: FittingState) -> Calibrator:
    # It brings in SciPy, which only the fitting service should pay for.
    from racktwin.following.tasks.calibration import calibrator

    return calibrator.HandlingCalibrator(site, state)


WAY = Way(TaskChecks, TaskRows, TaskTwin, TaskStart, _calibrator, emulated, plans_need_detail=True)
