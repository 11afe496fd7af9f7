"""The command line's workers, which are copies of its own process where that is safe."""

import os
import signal
import subprocess
import sys
from threading import Event, Thread

import psutil
import pytest

from racktwin.simulation.pool import Forks
from tests.servers import eventually

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

# Tests that were started in the background ignore Ctrl-C, and the command would inherit that.
COMMAND = "import signal as s; s.signal(s.SIGINT, s.default_int_handler); import racktwin.__main__"


def test_a_process_with_another_thread_is_not_forked():
    (thread := Thread(target=(done := Event()).wait)).start()
    is_safe = Forks.are_safe()
    done.set()
    thread.join()
    assert not is_safe


@pytest.mark.parametrize("end", [signal.SIGINT, signal.SIGKILL])
def test_they_are_forked_and_do_not_outlive_the_command(example, end):
    line = [sys.executable, "-c", COMMAND, "recommend", example, "--replications", "500", "--workers", "2"]
    environment = {name: value for name, value in os.environ.items() if name != "OPENBLAS_NUM_THREADS"}
    with subprocess.Popen(line, env=environment, stderr=subprocess.PIPE, text=True) as process:
        parent = psutil.Process(process.pid)
        workers = eventually(lambda: len(found := parent.children()) == 2 and found)
        eventually(lambda: all(worker.cpu_times().user > 0.2 for worker in workers))
        are_copies = [worker.cmdline() == parent.cmdline() for worker in workers]
        process.send_signal(end)
        # The pipe stays open for as long as any worker lives.
        complaints = process.communicate(timeout=60)[1]
    assert are_copies == [True, True]
    assert "Traceback" not in complaints
