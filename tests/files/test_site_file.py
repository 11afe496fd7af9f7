import pytest

from racktwin.errors import InputError
from racktwin.files.site_file import SiteFile
from racktwin.warehouse.sbsrs.site import SbsrsSite

KIND = 'kind = "sbsrs"\n'


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_site_file_saved_on_windows(tmp_path, encoding):
    (path := tmp_path / "site.toml").write_bytes(f'{KIND}name = "Köln"\r\n'.encode(encoding))
    assert SiteFile.read(path).site().name == "Köln"


def test_the_example_spells_out_the_defaults(example):
    site, defaults = SiteFile.read(example).site(), SbsrsSite()
    own = dict.fromkeys(("name", "data", "motion", "faults", "control"), True) | {"policy": {"candidates"}}
    assert site.model_dump(exclude=own) == defaults.model_dump(exclude=own)


def test_overrides_reach_into_lists_and_leave_the_file_alone(example):
    file = SiteFile.read(example)
    assert file.site({"faults.2.end": "10:30"}).faults[1].end == 37_800
    assert file.site().faults[1].end is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "kind is missing"),
        ('kind = "sbrs"', "Did you mean 'sbsrs'"),
        (KIND + "format = 2", "Upgrade"),
        (KIND + "[rack\n", "line 2"),
        (KIND + "[polcy]", "unknown key 'polcy'. Did you mean 'policy'"),
        (KIND + "[rack]\naisels = 2", "'rack.aisels'. Did you mean 'aisles'"),
        (KIND + "completion_point = 'belt'", "Did you mean 'policy.completion_point'"),
        (KIND + "[policy]\ncompletion_point = 'sortr'", "Did you mean 'sorter'"),
        (KIND + "[[faults]]\nkind = 'lift'\naile = 1", r"'faults\[1\].aile'. Did you mean 'aisle'"),
        (KIND + "[motion.profiles.x.lift]\nloaded_sped_m_s = 1", "Did you mean 'loaded_speed_m_s'"),
        (KIND + "[[faults]]\nkind = 'shuttle'\naisle = 1", "named by exactly: aisle, tier"),
        (KIND + "[[faults]]\nkind = 'lift'\naisle = 7", "rack.aisles is 6"),
        (KIND + "[columns]\nskuu = 'x'", "Did you mean 'sku'"),
        (KIND + "[columns.operations]\nstor = 'x'", "Did you mean 'store'"),
        (KIND + "[shuttle]\nloaded_speed_m_s = 0", "loaded_speed_m_s is '0', expected greater"),
        (KIND + "[weights]\noverlap = nan", "weights.overlap is 'nan'"),
        (KIND + "[weights]\noverlap = 0\ncycle_time = 0", "at least one weight"),
        (KIND + "[rack]\naisles = 100\ntiers = 100", "the limit is 200,000"),
        (KIND + "[motion]\nprofile = 'fast'", "not one of: installed"),
    ],
)
def test_a_mistake_in_the_site_file_is_named(text, message):
    with pytest.raises(InputError, match=message):
        SiteFile.parse(text, "site.toml").site()
