"""What the calibration of every way shares."""

from math import log
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from racktwin.v1.fitting_pb2 import Calibration, FittingState
from racktwin.v1.history_pb2 import Fact

FEWEST_SAMPLES = 20
WARM_UP_TRAINS = 400
_OUTLIER_SD, _OUTLIER_FACTOR = 5, 3
_MAD_TO_SD = 1.4826

Samples = NDArray[np.float64]


class Calibrator(Protocol):
    state: FittingState

    def take(self, fact: Fact, *, may_refit: bool = True) -> Calibration | None:
        """The next fact of the history, and any new version of the model. It may not refit while far behind."""


def typical(seconds: Samples) -> NDArray[np.bool_]:
    """False for a time that is five robust deviations, and a factor of three, from the median.

    The deviation is taken on logarithms and for each side apart, so that a skewed tail is not cut off.
    """
    positive = seconds > 0
    if not positive.any():
        return positive
    logs = np.log(np.where(positive, seconds, 1))
    away = logs - np.sort(logs[positive])[(positive.sum() - 1) // 2]
    limits = [
        max(log(_OUTLIER_FACTOR), _OUTLIER_SD * _MAD_TO_SD * float(np.median(np.abs(away[positive & side]))))
        for side in (away <= 0, away >= 0)
    ]
    return np.asarray(positive & (away >= -limits[0]) & (away <= limits[1]))
