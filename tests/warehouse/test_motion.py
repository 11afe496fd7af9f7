import pytest
from scipy import stats

from racktwin.warehouse.engine.distributions import Distribution
from racktwin.warehouse.engine.motion import travel_time_s


@pytest.mark.parametrize(("distance", "seconds"), [(0, 0), (2.5, 5), (10, 10), (30, 20)])
def test_short_trips_are_triangular_and_long_ones_trapezoidal(distance, seconds):
    assert travel_time_s(distance, 2, 0.4) == pytest.approx(seconds)


@pytest.mark.parametrize(
    ("parameters", "reference"),
    [
        ({"family": "normal", "mean_s": 50, "sd_s": 5}, stats.norm(50, 5)),
        ({"family": "gamma", "mean_s": 40, "sd_s": 20}, stats.gamma(4, scale=10)),
        ({"family": "lognormal", "mean_s": 45.326, "sd_s": 24.156}, stats.lognorm(0.5, scale=40)),
        ({"family": "gev", "location_s": 40, "scale_s": 5, "shape": 0.2}, stats.genextreme(-0.2, 40, 5)),
        ({"family": "gev", "location_s": 40, "scale_s": 5}, stats.gumbel_r(40, 5)),
    ],
)
def test_quantiles_agree_with_scipy(parameters, reference):
    for share in (0.05, 0.5, 0.95):
        assert Distribution(**parameters).quantile_s(share) == pytest.approx(reference.ppf(share), rel=1e-4)


def test_no_time_is_negative_or_endless():
    assert Distribution(family="normal", mean_s=5, sd_s=50).quantile_s(0) > 0
    assert Distribution(family="gev", location_s=40, scale_s=5, shape=0.5).quantile_s(1) < 400
    assert Distribution(family="empirical", seconds=[9, 3]).quantile_s(1) == 9


def test_a_family_refuses_another_family_s_parameters():
    with pytest.raises(ValueError, match="takes location_s, scale_s, shape"):
        Distribution(family="gev", mean_s=40)
