"""Which orders of a run were in the plant together, and so can change places."""

from collections.abc import Mapping
from itertools import pairwise
from math import ceil

from racktwin.warehouse.mls.plant.outcome import Outcome
from racktwin.warehouse.mls.sequencing.swarm import Permutation

_CLEAR_REST_MS = 3_600_000


def waves_of(outcomes: Mapping[int, Outcome], most_orders: int) -> list[list[int]]:
    """Orders that opened one after another in a spell of work, cut to size, where one of them had to wait."""
    waves = []
    for spell in _spells(outcomes, 0):
        opened = [index for index in spell if outcomes[index].opened_ms is not None]
        opened.sort(key=lambda index: outcomes[index].opened_ms or 0)
        parts = max(1, ceil(len(opened) / most_orders))
        waves += [
            opened[start:end] for start, end in pairwise(len(opened) * n // parts for n in range(parts + 1))
        ]
    return [
        wave
        for wave in waves
        if len(wave) > 1 and any(outcomes[index].opened_ms != outcomes[index].release_ms for index in wave)
    ]


def day_by_day(sequence: Permutation, outcomes: Mapping[int, Outcome]) -> list[int]:
    """Orders with a clear rest between them never compete, so the list may as well read in order of time."""
    spell_of = {index: at for at, spell in enumerate(_spells(outcomes, _CLEAR_REST_MS)) for index in spell}
    return sorted(sequence, key=spell_of.__getitem__)


def _spells(outcomes: Mapping[int, Outcome], rest_ms: int) -> list[list[int]]:
    spells: list[list[int]] = []
    until_ms = 0
    for index, one in sorted(outcomes.items()):
        if not spells or one.release_ms > until_ms + rest_ms:
            spells.append([])
        spells[-1].append(index)
        until_ms = max(until_ms, one.finished_ms or one.opened_ms or one.release_ms)
    return spells
