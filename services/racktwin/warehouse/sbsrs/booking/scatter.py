"""Each train's own pace at the unstacker and on the belt."""

from collections.abc import Sequence

import numpy as np

from racktwin.warehouse.engine.distributions import lognormal_factor
from racktwin.warehouse.sbsrs.move import Move
from racktwin.warehouse.sbsrs.site import SbsrsSite


def scatter(site: SbsrsSite, moves: Sequence[Move], seed: Sequence[int]) -> None:
    """From a stream of its own, so that turning it on changes no other draw."""
    if site.unstacker.variation or site.belt.variation:
        shares = np.random.default_rng(list(seed)).spawn(1)[0].random((len(moves), 2))
        for move, (at_the_unstacker, on_the_belt) in zip(moves, map(np.ndarray.tolist, shares), strict=True):
            move.unstacker_factor = lognormal_factor(at_the_unstacker, site.unstacker.variation)
            move.belt_factor = lognormal_factor(on_the_belt, site.belt.variation)
