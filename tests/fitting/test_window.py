from pathlib import Path

import pytest

from racktwin.files.site_file import SiteFile
from racktwin.fitting.window import resumed

RELEASED = (Path(__file__).with_name("format_1") / "state.pb").read_bytes()


def window_after_a_restart(text, saved):
    site = SiteFile.parse(text, "site.toml").site()
    _, state = resumed(site, saved)
    return resumed(site, state.SerializeToString())[0].calibration.window_trains


@pytest.mark.parametrize("kind", ["sbsrs", "hub"])
def test_a_site_keeps_the_default_window_that_it_began_with(kind):
    text = f'kind = "{kind}"\ncalibration.every_trains = 100'
    assert window_after_a_restart(text, RELEASED) == 40_000
    assert window_after_a_restart(text, b"") == 20_000


@pytest.mark.parametrize("trains", [500, 20_000])
def test_the_site_file_s_own_window_wins(trains):
    assert window_after_a_restart(f'kind = "sbsrs"\ncalibration.window_trains = {trains}', RELEASED) == trains
