"""A plant and a client built on one release, which live through the upgrade: its emulator, PLC and gRPC stubs.

Each line of input is a call of a method of `Plants`, and each line of output is the result.
"""

import json
import sys
from contextlib import ExitStack, nullcontext, suppress
from pathlib import Path
from unittest.mock import patch

import grpc
from google.protobuf.json_format import MessageToDict, ParseDict
from google.protobuf.message_factory import GetMessageClass

import racktwin.v1
from racktwin.local.emulator.noise import Network, Noise
from racktwin.local.emulator.player import Player
from racktwin.runtime.settings import Settings
from racktwin.v1.state_pb2 import State
from tests.kinds import holdings_in, small_site
from tests.live import example_plant, stock_in

MINUTE = 60_000


class Plants:
    def __init__(self, closing):
        self._closing, self._settings, self._players = closing, Settings(), {}

    def write_site(self, kind, folder):
        return example_plant(small_site(kind, Path(folder))).site.name

    def connect(self, site):
        plant = example_plant(Path(site))
        player = Player(plant, Network(Noise(), 0), self._settings)
        self._players[plant.site.name] = self._closing.enter_context(player)

    def play(self, name, obeys=True, **until):
        """Commands that are not obeyed wait in the PLC's queue."""
        with nullcontext() if obeys else patch.object(self._players[name], "_obey_commands"):
            return self._play(name, **until)

    def _play(self, name, minutes=None, picks=None, until_hour=None):
        """For some minutes, until some picks are done, until an hour, or to the end of the day."""
        player = self._players[name]
        plant = player.plant
        if picks:
            while plant.kpis()["picks"] < picks and not plant.is_done:
                player.play(0, max(plant.now_ms, plant.start_ms) + 5 * MINUTE)
        elif minutes:
            player.play(0, max(plant.now_ms, plant.start_ms) + round(minutes * MINUTE))
        elif until_hour:
            player.play(0, until_hour * 60 * MINUTE)
        else:
            player.play(0)
        return {
            "published": player.published,
            "obeyed": player.obeyed,
            "rule": plant.rule,
            "is_done": plant.is_done,
            "kpis": plant.kpis(),
        }

    def has_the_plant_s_stock(self, name, state):
        plant, state = self._players[name].plant, ParseDict(state, State())
        return stock_in(state) == plant.truth().stock if state.stock else holdings_in(state) == plant.stock

    def call(self, service, method, request):
        """Fields that this release does not know are left out. A stream is a list, and a state's parts are merged."""
        stubs = __import__(f"racktwin.v1.{service}_pb2_grpc", fromlist=["_"])
        (contract,) = getattr(racktwin.v1, f"{service}_pb2").DESCRIPTOR.services_by_name.values()
        rpc = contract.methods_by_name[method]
        with grpc.insecure_channel(self._settings.address(service)) as channel:
            stub = getattr(stubs, f"{contract.name}Stub")(channel)
            answer = getattr(stub, method)(ParseDict(request, GetMessageClass(rpc.input_type)()), timeout=120)
            if method == "GetState":
                return _plain(State.FromString(b"".join(part.state.SerializeToString() for part in answer)))
            return [_plain(one) for one in answer] if rpc.server_streaming else _plain(answer)


def _plain(message):
    return MessageToDict(message, always_print_fields_with_no_presence=True, preserving_proto_field_name=True)


with ExitStack() as closing, suppress(KeyboardInterrupt):
    plants = Plants(closing)
    for line in sys.stdin:
        method, arguments, options = json.loads(line)
        try:
            reply = {"result": getattr(plants, method)(*arguments, **options)}
        except grpc.RpcError as error:
            reply = {"refused": f"{error.code().name}: {error.details()}"}
        print(json.dumps(reply), flush=True)
