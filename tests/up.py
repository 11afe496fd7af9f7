"""`racktwin up` as a user runs it, on ports that stay the same from one start to the next."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from threading import Thread

from racktwin.local.ports import on_free_ports
from racktwin.local.status import parts_of
from racktwin.runtime.channels import channel_to
from racktwin.runtime.settings import Settings
from racktwin.runtime.state_client import fetch_state
from racktwin.v1.sync_pb2_grpc import SyncServiceStub
from tests.servers import eventually


class Up:
    def __init__(self, folder, site, wrapper=(), options=(), **settings):
        self.data = folder / "data"
        self.settings = on_free_ports(Settings.model_construct(data=self.data, workers=1, **settings))
        self.address = self.settings.broker_address
        self.said = []
        self._line = [*wrapper, sys.executable, "-m", "racktwin", "up", str(site), *options]

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        environment, self.said = os.environ | self.settings.as_environment(), []
        self.process = subprocess.Popen(
            self._line, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        Thread(target=self.said.extend, args=(self.process.stdout,), daemon=True).start()
        try:
            eventually(lambda: self.has_said("Racktwin is up") or self.process.poll() is not None, 100)
            assert self.process.poll() is None, self.said
        except BaseException:
            self.process.kill()
            raise

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        assert self.process.wait(40) == 0, self.said
        assert not self.has_said("Traceback")

    def has_said(self, words):
        return any(words in line for line in self.said)

    def children(self):
        return json.loads((self.data / "stack.json").read_text())["children"]

    def kill(self, name):
        os.kill(pid := self.children()[name], signal.SIGKILL)
        eventually(lambda: self.children().get(name) not in (None, pid))

    def kill_all(self):
        for pid in (self.process.pid, *self.children().values()):
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        self.process.wait()

    def wait_until_healthy(self):
        with suppress(AssertionError):
            eventually(lambda: not any(part.problem for part in parts_of(self.settings)))
        assert [part for part in parts_of(self.settings) if part.problem] == []

    def state(self):
        with channel_to(self.settings, "sync") as channel:
            return fetch_state(SyncServiceStub(channel), "")
