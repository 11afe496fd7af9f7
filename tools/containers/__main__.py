"""`python -m tools.containers up`, or `compose ARGUMENT...`. ENGINE and COMPOSE_FILE choose."""

import os
import sys
from pathlib import Path
from subprocess import CalledProcessError

from tools.containers.engine import engine_named
from tools.containers.up import up


def main(command: str, *arguments: str) -> int:
    try:
        with engine_named(os.getenv("ENGINE"))() as engine:
            if command == "up":
                up(engine, Path("deploy").resolve())
            else:
                engine.compose(*arguments)
    except CalledProcessError as error:
        return error.returncode
    except KeyboardInterrupt:
        return 130
    return 0


sys.exit(main(*sys.argv[1:]))
