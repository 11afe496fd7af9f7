"""Finding a release in clones that lack it."""

import subprocess

import pytest

from tests.upgrade.versions import NotInstalled, unpack


def git(folder, *arguments):
    line = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.com", *arguments]
    return subprocess.run(line, check=True, capture_output=True, text=True).stdout.strip()


@pytest.fixture
def first_commit(tmp_path):
    """`shallow` has only the second."""
    git(tmp_path, "init", "whole")
    for text in ("first", "second"):
        (tmp_path / "whole" / "file").write_text(text)
        git(tmp_path / "whole", "add", "file")
        git(tmp_path / "whole", "commit", "-m", text)
    git(tmp_path, "clone", "--depth=1", (tmp_path / "whole").as_uri(), "shallow")
    return git(tmp_path / "whole", "rev-parse", "HEAD~")


def test_a_shallow_clone_takes_it_from_its_origin_on_this_machine(tmp_path, first_commit):
    unpack(first_commit, tmp_path / "shallow", tmp_path / "release")
    assert (tmp_path / "release" / "file").read_text() == "first"


def test_without_one_it_says_what_to_fetch(tmp_path, first_commit):
    git(tmp_path / "shallow", "remote", "remove", "origin")
    with pytest.raises(NotInstalled, match="git fetch --unshallow"):
        unpack(first_commit, tmp_path / "shallow", tmp_path / "release")
