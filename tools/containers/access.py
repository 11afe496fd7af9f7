"""The containers run as users of their own, who must be able to read what we mount, whatever the umask was."""

import shutil
import stat
import subprocess
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

OUR_USER = 10001


def open_to_containers(deploy: Path, folders: Iterable[Path]) -> None:
    """Where a file's mode kept other users out, that of `deploy` now does: a mount does not pass through it."""
    for folder in folders:
        paths = [path for path in (folder, *folder.rglob("*")) if not path.is_symlink()]
        for path in paths:
            with suppress(FileNotFoundError):
                _open(path, deploy)
        # A default ACL takes the place of the umask for files that are saved there later.
        _set_acl(
            "default:other::r-x", [path for path in paths if path.is_dir() and not _has_default_acl(path)]
        )


def let_our_user_write(folder: Path) -> None:
    """The owner keeps the right to save in the folders that our user makes there."""
    users = (OUR_USER, folder.stat().st_uid)
    if not _has_default_acl(folder):
        _set_acl(",".join(f"{when}user:{user}:rwx" for user in users for when in ("", "default:")), [folder])


def _open(path: Path, deploy: Path) -> None:
    mode, needed = _mode(path), 0o005 if path.is_dir() else 0o004
    if mode & needed == needed:
        return
    kept_out = stat.S_IRWXO | (0 if mode & stat.S_IRGRP else stat.S_IRWXG)
    try:
        if _mode(deploy) & kept_out:
            deploy.chmod(_mode(deploy) & ~kept_out)
            print(f"The containers must read {path}, so {deploy} now keeps other users out instead.")
        # The group too: a container's user may be in the file's, and then counts as no other.
        path.chmod(mode | needed | needed << 3)
    except PermissionError:
        print(f"Warning: {path} is another user's, and the containers may be unable to read it.")


def _mode(path: Path) -> int:
    return stat.S_IMODE(path.stat().st_mode)


def _has_default_acl(folder: Path) -> bool:
    if not shutil.which("getfacl"):
        return False
    return b"default:other::r" in subprocess.run(["getfacl", folder], capture_output=True).stdout


def _set_acl(entries: str, folders: list[Path]) -> None:
    """Where there are no ACLs, the next `make up` opens what was saved meanwhile."""
    if folders and shutil.which("setfacl"):
        subprocess.run(["setfacl", "--modify", entries, *folders], capture_output=True)
