"""Today's code and each release, as programs to run. A release is installed from git's history, once."""

import ast
import fcntl
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import yaml

from tests.support import ROOT

HERE = Path(__file__).parent
RELEASES = [
    words[0]
    for line in (HERE / "releases.txt").read_text().splitlines()
    if (words := line.split("#")[0].split())
]
_INSTALLED = ROOT / ".venv" / "releases"


class NotInstalled(Exception):
    pass


@dataclass(frozen=True)
class Version:
    name: str
    python: Path
    source: Path

    @property
    def environment(self):
        """A release sees its own tests, and nothing of today's tree."""
        own = {name: value for name, value in os.environ.items() if not name.startswith("RACKTWIN_")}
        paths = [self.source, self.source / "services"] if self is TODAY else [self.source]
        return own | {"PYTHONPATH": os.pathsep.join(map(str, paths))}

    def line(self, *arguments):
        return [str(self.python), "-m", "racktwin", *map(str, arguments)]

    def command(self, *arguments, **variables):
        return subprocess.run(
            self.line(*arguments), env=self.environment | variables, capture_output=True, text=True
        )

    def probe_line(self, name):
        return [str(self.python), "-P", str(HERE / "probes" / f"{name}.py")]

    def probe(self, name, question, folder):
        """Runs a script of probes/ on this version, with JSON in and out."""
        done = subprocess.run(
            self.probe_line(name),
            input=json.dumps(question),
            env=self.environment,
            cwd=folder,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, f"{name} on {self.name}:\n{done.stderr}"
        return json.loads(done.stdout)

    def compose(self):
        return yaml.safe_load((self.source / "docker-compose.yml").read_text())

    def blocks(self, language):
        """Of code in its manual, with the page that each stands on."""
        return [
            (page.stem, block)
            for page in sorted((self.source / "docs").glob("*.md"))
            for block in re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        ]

    def documented_names(self):
        """What its manual imports. Its own tests see to it that the manual lists all of racktwin.__all__."""
        return [
            (node.module, one.name)
            for _, block in self.blocks("python")
            for node in ast.walk(ast.parse(block))
            if isinstance(node, ast.ImportFrom) and node.module.startswith("racktwin")
            for one in node.names
        ]


TODAY = Version("today", Path(sys.executable), ROOT)


def installed(commit):
    home = _INSTALLED / commit
    release = Version(commit[:7], home / "venv" / "bin" / "python", home / "source")
    _INSTALLED.mkdir(parents=True, exist_ok=True)
    with (_INSTALLED / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (home / "installed").exists():
            shutil.rmtree(home, ignore_errors=True)
            unpack(commit, ROOT, release.source)
            _install(release, home / "venv")
            (home / "installed").touch()
    return release


def unpack(commit, clone, folder):
    """From the clone, or from one on this machine that it was made from. Nothing is fetched or changed."""
    urls = _git(clone, "config", "--get-regexp", r"^remote\..*\.url$").stdout.decode().splitlines()
    others = [clone / url.partition(" ")[2].removeprefix("file://") for url in urls]
    for repository in filter(Path.is_dir, [clone, *others]):
        if (archive := _git(repository, "archive", commit)).returncode == 0:
            folder.mkdir(parents=True)
            subprocess.run(["tar", "-xC", folder], input=archive.stdout, check=True)
            return
    is_shallow = _git(clone, "rev-parse", "--is-shallow-repository").stdout.strip() == b"true"
    advice = (
        "This clone is shallow: run git fetch --unshallow."
        if is_shallow
        else "Run this in a git clone with the whole history, and check tests/upgrade/releases.txt."
    )
    raise NotInstalled(f"The released commit {commit} is not in {clone}. {advice}")


def _git(repository, *arguments):
    return subprocess.run(["git", "-C", repository, *arguments], capture_output=True)


def _install(release, venv):
    pip = [sys.executable, "-m", "pip", "--python", release.python, "install", "--quiet", "--no-compile"]
    for line in (
        [sys.executable, "-m", "venv", "--without-pip", venv],
        # On a Python that is too new for the release, fail at once instead of compiling NumPy.
        [*pip, "--only-binary", "numpy", "--constraint", "constraints.txt", ".[cluster,surrogate]"],
    ):
        done = subprocess.run(
            line, cwd=release.source, env=release.environment, capture_output=True, text=True
        )
        if done.returncode:
            raise NotInstalled(f"Release {release.name} does not install with its own pins:\n{done.stderr}")
