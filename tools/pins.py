"""Exit with 1 unless constraints.txt pins every package, with a wheel, on each supported Python and system.

It asks the package index for metadata, and installs nothing.
"""

import os
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
# The table in docs/upgrading.md. None stands for every extra, those of the tests too.
SYSTEMS: dict[str, tuple[str, ...] | None] = {
    "x86_64-manylinux_2_28": None,
    "aarch64-manylinux_2_28": ("dask", "opcua", "surrogate"),
    "aarch64-apple-darwin": ("cluster", "dask", "opcua", "surrogate"),
    "x86_64-pc-windows-msvc": ("dask", "opcua", "surrogate"),
}
_OLDEST_MACOS = "14.0"


def supported_pythons() -> list[str]:
    claim = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["requires-python"]
    if "3.99" in SpecifierSet(claim):
        sys.exit(f"requires-python is {claim!r}: no pins can hold without an upper bound.")
    return list(SpecifierSet(claim).filter(f"3.{minor}" for minor in range(99)))


def pinned_on(python: str) -> set[str]:
    lines = (
        line.partition("#")[0].strip() for line in (ROOT / "constraints.txt").read_text("utf-8").splitlines()
    )
    pins = map(Requirement, filter(None, lines))
    return {
        canonicalize_name(pin.name)
        for pin in pins
        if not pin.marker or pin.marker.evaluate({"python_version": python})
    }


def faults(python: str, system: str, extras: tuple[str, ...] | None) -> Iterator[str]:
    line = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--constraint=constraints.txt"]
    line += ["--only-binary=:all:", f"--python-version={python}", f"--python-platform={system}"]
    line += ["--quiet", "--no-annotate", "--no-header", "--no-python-downloads"]
    line += ["--all-extras"] if extras is None else [f"--extra={name}" for name in extras]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": _OLDEST_MACOS}
    done = subprocess.run(line, cwd=ROOT, env=environment, capture_output=True, text=True)
    if done.returncode:
        yield done.stderr.strip()
    pinned = pinned_on(python)
    yield from (f"not pinned: {one}" for one in done.stdout.split() if one.partition("==")[0] not in pinned)


def main() -> None:
    has_failed = False
    for python in supported_pythons():
        for system, extras in SYSTEMS.items():
            found = list(faults(python, system, extras))
            print(f"Python {python} on {system}:", "\n  ".join(["FAILED", *found]) if found else "ok")
            has_failed |= bool(found)
    sys.exit(int(has_failed))


if __name__ == "__main__":
    main()
