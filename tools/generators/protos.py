"""Generate `racktwin.v1` from `protos/`. With --check, fail if what is committed is stale."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
PACKAGE = Path("racktwin/v1")


def generate() -> dict[str, bytes]:
    protos = sorted(str(path.relative_to(ROOT / "protos")) for path in (ROOT / "protos").rglob("*.proto"))
    with_plugins = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    with tempfile.TemporaryDirectory() as folder:

        def protoc(files: list[str], *outputs: str) -> None:
            command = [sys.executable, "-m", "grpc_tools.protoc", "-I.", *outputs, *files]
            subprocess.run(command, cwd=ROOT / "protos", env=with_plugins, check=True)

        services = [name for name in protos if "\nservice " in (ROOT / "protos" / name).read_text()]
        protoc(protos, f"--python_out={folder}", f"--mypy_out=quiet:{folder}")
        protoc(services, f"--grpc_python_out={folder}", f"--mypy_grpc_out=quiet:{folder}")
        return {path.name: path.read_bytes() for path in (Path(folder) / PACKAGE).iterdir()}


def main() -> None:
    target, fresh = ROOT / "services" / PACKAGE, generate()
    committed = {path.name: path.read_bytes() for path in target.glob("*_pb2*.py*")}
    if "--check" in sys.argv:
        sys.exit(None if committed == fresh else "The generated code is stale. Run: make protos")
    for name in committed:
        (target / name).unlink()
    for name, content in fresh.items():
        (target / name).write_bytes(content)


if __name__ == "__main__":
    main()
