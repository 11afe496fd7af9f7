"""Runs command lines in one process, which spares each its imports. Answers with each one's status and output."""

import io
import json
import sys
from contextlib import redirect_stderr, redirect_stdout

from racktwin.cli import main


def run(line):
    sys.argv, status = ["racktwin", *line], 0

    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as error:
        try:
            main()
        except SystemExit as end:
            status = end.code
    return {
        "status": status,
        "out": out.getvalue(),
        "error": error.getvalue(),
    }


if __name__ == "__main__":
    json.dump({name: run(line) for name, line in json.load(sys.stdin).items()}, sys.stdout)
