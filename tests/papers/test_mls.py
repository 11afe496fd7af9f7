"""The multi-level shuttle against Bozer and White's travel times, and the trends in Ferrari (2024)."""

import pytest

from racktwin.warehouse.mls.site import MlsSite
from racktwin.warehouse.mls.system import SYSTEM
from racktwin.warehouse.mls.workload import MlsWorkload
from tools.studies.mls_missions import travel_against_theory


@pytest.mark.parametrize("cycles", ["single", "dual"])
def test_mean_travel_is_bozer_and_white_s(cycles):
    ours_s, theirs_s = travel_against_theory(cycles, columns=100, levels=25, hours=8)
    assert ours_s == pytest.approx(theirs_s, rel=0.02)


@pytest.mark.parametrize(
    ("key", "worse", "better"),
    [
        ("machine.capacity", 1, 2),
        ("policy.batch_size", 4, 8),
        ("rack.size", "75x10", "60x9"),
        ("workload.fill", 0.85, 0.55),
    ],
)
def test_the_main_effects_point_the_same_way(key, worse, better):
    site = MlsSite(rack={"aisles": 1, "size": "75x10"}, workload={"mode": "shift", "shift_s": 4 * 3600})
    before, after = (
        SYSTEM.simulate(site.with_setting(key, value), MlsWorkload(), (0, 0), detail=False).kpis
        for value in (worse, better)
    )
    assert after["cycle_time_s"] < before["cycle_time_s"]
    # A fuller rack makes longer queues, whose fuller batches save energy; see docs/papers/mls.md.
    assert key == "workload.fill" or after["energy_per_task_j"] < before["energy_per_task_j"]
