"""The parts of `make up` that need no engine."""

import os
import subprocess
from datetime import UTC, datetime, timedelta

import pytest

from racktwin.local.secrets import VALID_DAYS, expiry_warning, write_secrets
from tests.servers import eventually
from tests.support import ROOT
from tools.containers.access import open_to_containers
from tools.containers.up import last_edit, make_watched_folders


def mode(path):
    return path.stat().st_mode & 0o777


@pytest.fixture
def site(tmp_path):
    (path := tmp_path / "deploy/sites/a/site.toml").parent.mkdir(parents=True)
    path.touch()
    subprocess.run(["chmod", "-R", "u=rwX,go=rX", tmp_path / "deploy"], check=True)
    return path


@pytest.mark.parametrize(
    ("before", "after", "guard"), [(0o644, 0o644, 0o755), (0o640, 0o644, 0o750), (0o600, 0o644, 0o700)]
)
def test_who_could_not_read_a_file_before_is_kept_out_by_the_folder(site, before, after, guard):
    site.chmod(before)
    open_to_containers(deploy := site.parents[2], [deploy / "sites"])
    assert (mode(site), mode(deploy)) == (after, guard)


def test_a_link_opens_nothing_elsewhere(site, tmp_path):
    (private := tmp_path / "private").touch(0o600)
    site.with_name("link").symlink_to(private)
    open_to_containers(deploy := site.parents[2], [deploy / "sites"])
    assert mode(private) == 0o600


@pytest.mark.parametrize(
    ("watch", "made"),
    [
        ("exports", "sites/a/exports"),
        ("wms\\out", "sites/a/wms/out"),
        ("../shared", "sites/shared"),
        ("/sites/a/in", "sites/a/in"),
        ("/inbox/a", "inbox/a"),
        ("/mnt/wms", None),
        ("../../../out", None),
    ],
)
def test_a_watched_folder_is_made_where_the_container_will_see_it(site, tmp_path, capsys, watch, made):
    site.write_text(f"kind = 'sbsrs'\nlive.watch = '{watch}'\n")
    before = set(tmp_path.rglob("*"))
    make_watched_folders(deploy := site.parents[2])
    if made:
        assert (deploy / made).is_dir()
    else:
        assert set(tmp_path.rglob("*")) == before
        assert "Warning" in capsys.readouterr().out


def test_a_secret_a_setting_or_a_new_site_is_an_edit_and_an_edit_of_a_site_is_not(site):
    deploy = site.parents[2]
    (deploy / "conf").mkdir()
    for name in ("token", "conf/acl"):
        (deploy / name).touch()
    volumes = [
        {"type": "bind", "source": str(deploy / name), "target": f"/{name}", "read_only": True}
        for name in ("sites", "conf")
    ]
    project = {
        "services": {"one": {"volumes": volumes, "secrets": [{"source": "token"}]}},
        "secrets": {"token": {"file": str(deploy / "token")}},
    }

    def counts(path):
        before = last_edit(project, "one")

        def is_written_later():
            path.write_text("edited")
            os.utime(path, (0, 0))
            return path.stat().st_ctime > before

        eventually(is_written_later)
        return last_edit(project, "one") > before

    assert [counts(path) for path in (site, deploy / "token", deploy / "conf/acl")] == [False, True, True]
    before = last_edit(project, "one")
    eventually(lambda: site.touch() or site.stat().st_ctime > before)
    (deploy / "sites/b").mkdir()
    assert last_edit(project, "one") > before


def test_grafana_is_given_the_password_once_for_each_new_secret(tmp_path):
    """Grafana itself is not to be had, so this only shows when its command is called, and with what."""
    secret, given, fake = tmp_path / "secret", tmp_path / "given", tmp_path / "grafana"
    fake.write_text(f'#!/bin/sh\ntest -z "$FAILS" && cat >> {given}\n')
    fake.chmod(0o755)
    given.touch()
    environment = {
        "PATH": f"{tmp_path}:{os.environ['PATH']}",
        "GF_SECURITY_ADMIN_PASSWORD__FILE": str(secret),
        "GF_PATHS_DATA": str(tmp_path),
    }

    def start(password, **more):
        secret.write_text(password)
        line = ["sh", ROOT / "deploy/grafana/start.sh", "touch", tmp_path / "grafana.db"]
        done = subprocess.run(line, env=environment | more, capture_output=True, text=True, check=True)
        return given.read_text(), "STILL HOLDS" in done.stderr

    assert start("a") == start("a") == ("", False)
    assert start("b", FAILS="yes") == ("", True)
    assert start("b") == start("b") == ("b", False)
    # A volume from before there was this script.
    (tmp_path / "racktwin-password.sha256").unlink()
    assert start("b") == ("bb", False)


def test_certificates_are_warned_of_before_they_expire(tmp_path):
    write_secrets(tmp_path)
    end = datetime.now(UTC) + timedelta(days=VALID_DAYS)
    assert expiry_warning(tmp_path, end - timedelta(days=91)) is None
    assert "certificates expire on" in expiry_warning(tmp_path, end - timedelta(days=89))
    assert "certificates expired on" in expiry_warning(tmp_path, end + timedelta(days=1))
