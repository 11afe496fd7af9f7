"""A made-up spare parts shop, whose orders mostly keep to one product family."""

import numpy as np

from racktwin.warehouse.engine.clock import DAY_S
from racktwin.warehouse.vlm.generated import bender_shares
from racktwin.warehouse.vocabulary.run import Record

TRAYS = 40
HEADINGS = ("time", "order", "sku", "quantity", "racktwin_sample")

_SKUS, _FAMILIES = 480, 48
_TOP_FIFTH = 0.5
_WITHIN_THE_FAMILY = 0.7
_ORDERS_A_DAY, _MEAN_LINES = 170, 6
_OPENS_S, _CLOSES_S = 8 * 3600, 16 * 3600


class Shop:
    def __init__(self, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._names = [f"F{sku % _FAMILIES + 1:02}-{sku // _FAMILIES + 1:02}" for sku in range(_SKUS)]
        self._family_shares = bender_shares(_FAMILIES, _TOP_FIFTH)

    def inventory(self) -> list[Record]:
        """Random storage, on trays that are all equally full."""
        trays = self._random.permutation(_SKUS) % TRAYS + 1
        quantities = self._random.integers(30, 61, _SKUS)
        return [
            {
                "sku": name,
                "tray": int(tray),
                "quantity": int(quantity),
                "space": 1,
                "minimum": 10,
                "maximum": 60,
            }
            for name, tray, quantity in sorted(zip(self._names, trays, quantities, strict=True))
        ]

    def orders(self, day: int) -> list[Record]:
        random, rows = self._random, []
        times = np.sort(random.integers(_OPENS_S, _CLOSES_S, _ORDERS_A_DAY)) + day * DAY_S
        for number, time in enumerate(times.tolist(), day * _ORDERS_A_DAY + 1):
            lines = random.geometric(1 / _MEAN_LINES)
            drawn = random.choice(_FAMILIES, lines + 1, p=self._family_shares)
            families = np.where(random.random(lines) < _WITHIN_THE_FAMILY, drawn[0], drawn[1:])
            for sku in dict.fromkeys(families + _FAMILIES * random.integers(_SKUS // _FAMILIES, size=lines)):
                cells = (time, f"SO{number:05}", self._names[sku], int(random.geometric(0.5)), "generated")
                rows.append(dict(zip(HEADINGS, cells, strict=True)))
        return rows
