import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from racktwin.following.trains.calibration.families import SCIPY, fit_all
from racktwin.following.trains.calibration.model import Observation, fit_model
from racktwin.following.trains.messages import model_message, model_of
from racktwin.warehouse.sbsrs.calibration import calibrated
from racktwin.warehouse.sbsrs.satellite import SatelliteTimes
from tests.support import at, command, real_data, site

KNOWN = {
    "gev": stats.genextreme(-0.2, 50, 6),
    "lognormal": stats.lognorm(0.2, scale=60),
    "gamma": stats.gamma(4, 30, 5),
    "weibull": stats.weibull_min(1.8, 30, 20),
    "loglogistic": stats.fisk(9, scale=45),
    "normal": stats.norm(70, 8),
}


def draw(name, size=1000, seed=0):
    return KNOWN[name].rvs(size, random_state=np.random.default_rng(seed))


def fitted(seconds):
    (stratum,) = fit_model([Observation(float(one)) for one in seconds]).strata
    return stratum


@pytest.mark.parametrize("whole_seconds", [False, True])
@pytest.mark.parametrize("name", KNOWN)
def test_a_known_family_comes_back(name, whole_seconds):
    for seed in range(5):
        seconds = draw(name, seed=seed)
        stratum = fitted(seconds.round() if whole_seconds else seconds)
        assert stratum.mean_s == pytest.approx(KNOWN[name].mean(), rel=0.02)
        assert stratum.p95_s == pytest.approx(KNOWN[name].ppf(0.95), rel=0.05)
        assert stratum.family in SCIPY or seed
        assert stratum.outliers <= 2


@pytest.mark.parametrize("name", ["gev", "weibull", "loglogistic", "normal"])
def test_the_criterion_finds_a_family_that_stands_apart(name):
    assert fitted(draw(name, 5000)).family == name


@pytest.mark.parametrize("name", KNOWN)
def test_each_likelihood_is_scipy_s_and_no_worse_than_its_fit_from_the_truth(name):
    x = draw(name, 300)
    for fit in fit_all(x):
        assert fit.log_likelihood == pytest.approx(
            SCIPY[fit.family].logpdf(x, *fit.arguments).sum(), abs=1e-3
        )
        if fit.family == name:
            assert fit.log_likelihood >= SCIPY[name].logpdf(x, *SCIPY[name].fit(x)).sum() - 0.01


def test_two_humps_fit_no_family_and_stay_as_they_are():
    seconds = np.concatenate([draw("normal", 300) / 2, draw("normal", 200)])
    stratum = fitted(seconds)
    assert (stratum.family, stratum.ks > stratum.ks_limit) == ("empirical", True)
    assert stratum.mean_s == pytest.approx(seconds.mean(), abs=0.01)


def test_stoppages_are_left_out_and_counted():
    stratum = fitted([*draw("normal", 200), 0, 0.4, 900, 7200])
    assert (stratum.samples, stratum.outliers) == (200, 4)
    assert max(stratum.quantiles_s) < 110


@pytest.mark.parametrize(
    ("seconds", "mean"), [([40] * 50, 40), ([40] * 49 + [41], 40.02), ([7], 7), ([3, 4], 3.5)]
)
def test_constant_tied_and_tiny_samples(seconds, mean):
    assert (fitted(seconds).family, fitted(seconds).mean_s) == ("empirical", mean)


@settings(max_examples=60)
@given(
    st.lists(st.floats(0.001, 86_400) | st.sampled_from([1, 2, 3, 4, 5]), min_size=1, max_size=60),
    st.integers(1, 4),
)
def test_no_time_is_ever_negative_or_absurd(seconds, copies):
    stratum = fitted(seconds * copies)
    assert min(seconds) / 2.01 <= min(stratum.quantiles_s) <= max(stratum.quantiles_s) <= 1.51 * max(seconds)


def linear(depths_mm, stack_counts, each):
    noise = iter(np.random.default_rng(0).normal(1, 0.05, 10_000))
    return [
        Observation(stacks * (20 + 3 * depth / 1000) * next(noise), "store", depth, stacks)
        for depth in depths_mm
        for stacks in stack_counts
        for _ in range(each)
    ]


def test_thin_and_empty_strata_borrow_from_a_regression_and_say_so():
    model = fit_model(linear([500, 3500], [1, 2], 60) + linear([1500], [1], 3))
    strata = {one.key[1:]: one for one in model.strata}
    assert [(strata[key].family, strata[key].samples) for key in ((2, 1), (3, 2))] == [
        ("regression", 3),
        ("regression", 0),
    ]
    assert "borrowed" in strata[3, 2].note
    assert strata[3, 2].mean_s == pytest.approx(2 * (20 + 3 * 2.5), rel=0.02)
    assert np.mean(model.quantiles_s("store", 8, 3)) == pytest.approx(3 * (20 + 3 * 7.5), rel=0.04)
    assert model.quantiles_s("retrieve", 1, 1) is None
    assert model_of(model_message(model)) == model


def test_times_of_single_stacks_alone_are_taken_to_grow_with_the_stacks():
    assert np.mean(fit_model(linear([500], [1], 60)).quantiles_s("store", 1, 3)) == pytest.approx(
        64.5, rel=0.02
    )


def test_the_unseen_trip_back_from_a_storage_is_as_much_slower_as_the_rest():
    plain = SatelliteTimes(site())
    seen = [
        Observation(2 * plain.nominal_s("store", [slot]), "store", plain.depths_m[slot] * 1000, 1)
        for slot in range(10)
    ]
    model = fit_model(seen * 25).model_copy(update={"slowdown": {"satellite-2-2": 1.5}})
    times = SatelliteTimes(calibrated(site(), model))
    assert times.return_ms(0, at(1, 1, 1)) == pytest.approx(2 * plain.return_ms(0, at(1, 1, 1)), rel=0.01)
    healthy, slow = (times.work_ms("store", [2], 0.5, at(n, n, 1)) for n in (1, 2))
    assert (healthy, slow) == pytest.approx(
        [2000 * plain.nominal_s("store", [2]) * factor for factor in (1, 1.5)], rel=0.03
    )


def test_a_model_that_knows_one_depth_leaves_the_others_to_the_site():
    times = SatelliteTimes(calibrated(site(), fit_model([Observation(40, "store", 2400, 1)])))
    assert times.work_ms("store", [7], 0.5, at(1, 1, 1)) == 40_000
    assert times.work_ms("store", [0], 0.5, at(1, 1, 1)) == round(1000 * times.nominal_s("store", [0]))


def test_a_real_rig_s_times():
    retrieve, store = json.loads(
        command("fit", real_data("service-times") / "high-bay.csv", "--json").stdout
    )["strata"]
    assert (retrieve["samples"], store["samples"]) == (31, 23)
    assert (retrieve["mean_s"], store["mean_s"]) == pytest.approx((47.5, 17.55), rel=0.02)
