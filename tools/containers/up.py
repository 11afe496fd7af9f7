"""Starting the containers, so that they run with the files as they now are."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from racktwin.errors import InputError
from racktwin.files.site_file import SiteFile
from tools.containers.access import let_our_user_write, open_to_containers
from tools.containers.engine import Docker, started_at

SITES, INBOX = "/sites", "/inbox"


def up(engine: Docker, deploy: Path) -> None:
    mounted = {
        Path(volume["source"])
        for service in engine.project["services"].values()
        for volume in _binds(service)
    }
    (deploy / "inbox").mkdir(exist_ok=True)
    let_our_user_write(deploy / "inbox")
    make_watched_folders(deploy)
    open_to_containers(deploy, sorted(path for path in mounted if deploy in path.parents and path.exists()))
    engine.build()
    stale = {
        name
        for name, container in engine.containers()
        if name in engine.project["services"] and last_edit(engine.project, name) > started_at(container)
    }
    if stale:
        print(f"Restarting for edited files: {', '.join(sorted(stale))}.", flush=True)
        engine.compose("stop", *stale)
    engine.start()


def make_watched_folders(deploy: Path) -> None:
    """Ingestion would make one that is missing, but cannot write beside the site files."""
    for path in (*deploy.glob("sites/site.toml"), *deploy.glob("sites/*/site.toml")):
        # What is wrong with a site file is for the services to say.
        with suppress(InputError, OSError):
            live = SiteFile.read(path).content.get("live")
            if isinstance(live, dict) and isinstance(name := live.get("watch"), str):
                inside = PurePosixPath("/", path.parent.relative_to(deploy), name.replace("\\", "/"))
                folder = (deploy / inside.relative_to("/")).resolve()
                if any(folder.is_relative_to(deploy.resolve() / top[1:]) for top in (SITES, INBOX)):
                    folder.mkdir(parents=True, exist_ok=True)
                else:
                    print(f"Warning: {path} watches {name}. Unless you mount that, use a folder in {INBOX}.")


def last_edit(project: dict[str, Any], name: str) -> float:
    """Of what the service reads only as it starts. Compose sees a change in its own file, but not in these."""
    times = [0.0]
    for path in _read_at_start(project, project["services"][name]):
        with suppress(OSError):
            # Unlike the time of writing, this is new also for a file that was copied in with its old date.
            times.append(path.stat().st_ctime)
    return max(times)


def _read_at_start(project: dict[str, Any], service: dict[str, Any]) -> Iterator[Path]:
    for secret in service.get("secrets", []):
        if file := project["secrets"][secret["source"]].get("file"):
            yield Path(file)
    for volume in _binds(service):
        source = Path(volume["source"])
        if volume["target"] == SITES:
            # An edit of a site is taken up live; the folder's own time tells of one that has come or gone.
            yield source
        elif volume.get("read_only") and not PurePosixPath(volume["target"]).is_relative_to(INBOX):
            yield from (source, *source.rglob("*"))


def _binds(service: dict[str, Any]) -> list[dict[str, Any]]:
    return [volume for volume in service.get("volumes", []) if volume["type"] == "bind"]
