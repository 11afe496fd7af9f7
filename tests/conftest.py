import signal

import pytest
from hypothesis import HealthCheck, settings

import racktwin

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
pytest.register_assert_rewrite(
    "tests.kinds", "tests.mirror_contract", "tests.live", "tests.servers", "tests.stream_contract"
)
# A shell's background job ignores Ctrl-C, and so would the commands that the tests end with it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """The example site file. Tests share it, so none may change its folder."""
    return racktwin.example("sbsrs", tmp_path_factory.mktemp("example"))


@pytest.fixture
def short_day(tmp_path):
    """The example site with the orders of its busiest morning hours, and a way to edit its file."""
    site = racktwin.example("sbsrs", tmp_path / "site")
    header, *rows = (site.parent / "orders.csv").read_text().splitlines()
    kept = [row for row in rows if 9.5 * 3600 <= int(row.partition(",")[0]) <= 12.5 * 3600]
    (site.parent / "orders.csv").write_text("\n".join([header, *kept]))
    site.write_text(site.read_text().replace("reorder_s = 5", "replications = 4\nreorder_s = 5"))
    return site
