"""How well a surrogate does on order sets that it has not seen."""

from collections.abc import Sequence

import numpy as np

from racktwin.warehouse.figures.kpis import mean, rounded
from racktwin.warehouse.mls.physics import Floats
from racktwin.warehouse.mls.sequencing.samples import SHUFFLED, Sample
from racktwin.warehouse.mls.sequencing.surrogate import Network, Surrogate


def held_out_scores(
    model: Surrogate, seen: Sequence[Sample], held_out: Sequence[Sample]
) -> dict[str, float | None]:
    """Beside the model's error, that of a straight line through the number of lines, which cannot rank at all."""
    network = Network(model)
    simulated = np.array([sample.makespans_s for sample in held_out])
    predicted = np.array([network.makespans_s(sample.features) for sample in held_out])
    line = np.linalg.lstsq(_lines(seen), [sample.makespans_s.mean() for sample in seen])[0]
    return {
        "mape": _mape(predicted, simulated),
        "mape_of_lines_alone": _mape((_lines(held_out) @ line)[:, None], simulated),
        "rank_correlation": rank_correlation(predicted, simulated),
        "rank_correlation_shuffled": rank_correlation(predicted[:, :SHUFFLED], simulated[:, :SHUFFLED]),
    }


def rank_correlation(predicted: Floats, simulated: Floats) -> float | None:
    """Spearman's, within each row, averaged. A row whose simulated values are all equal has no ranking to find."""
    from scipy.stats import rankdata

    pairs = zip(rankdata(predicted, axis=1), rankdata(simulated, axis=1), strict=True)
    return mean(
        [
            float(np.corrcoef(ours, theirs)[0, 1]) if np.ptp(ours) else 0.0
            for ours, theirs in pairs
            if np.ptp(theirs)
        ]
    )


def _lines(samples: Sequence[Sample]) -> Floats:
    return np.array([(1.0, sample.features[0, :, 0].sum()) for sample in samples])


def _mape(predicted: Floats, simulated: Floats) -> float:
    return rounded(float(np.abs(predicted / simulated - 1).mean()))
