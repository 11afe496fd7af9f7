"""The kind's own drawing, with the stock and the machines where they are now."""

from collections import Counter
from collections.abc import Collection, Iterable

from racktwin.following.tasks.layout import Layout
from racktwin.following.tasks.state.holdings import Holdings
from racktwin.v1.state_pb2 import Machine, Shape

_SKUS_NAMED = 3


def drawing_of(
    layout: Layout, holdings: Holdings, machines: Iterable[Machine], down: Collection[str]
) -> list[Shape]:
    shapes = {
        name: Shape(
            name=name, role=one.role, x=one.x, y=one.y, width=one.width, height=one.height, down=name in down
        )
        for name, one in layout.shapes.items()
    }
    for holding in holdings.present():
        if shape := shapes.get(layout.shape_of(holding.place) or ""):
            shape.quantity += holding.quantity
            if len(shape.skus) < _SKUS_NAMED and holding.sku not in shape.skus:
                shape.skus.append(holding.sku)
    fullest = Counter[str]()
    for name, shape in shapes.items():
        fullest[_area(name)] = max(fullest[_area(name)], shape.quantity)
    for name, shape in shapes.items():
        shape.fill = min(1, shape.quantity / (layout.shapes[name].capacity or fullest[_area(name)] or 1))
    for place in holdings.low_places():
        if shape := shapes.get(layout.shape_of(place) or ""):
            shape.low = True
    crowd = Counter[str]()
    # A machine that rides on another is placed after it.
    for machine in sorted(machines, key=lambda machine: (machine.at in layout.machines, machine.name)):
        if shape := shapes.get(machine.name):
            shape.activity = machine.activity
            if (at := shapes.get(machine.at)) and at.name != machine.name:
                # Machines at one spot are fanned out a little, or all but one would be hidden.
                shift = min(crowd[at.name], 5) * shape.width / 4
                shape.x = at.x + (at.width - shape.width) / 2 + shift
                shape.y = at.y + (at.height - shape.height) / 2
                crowd[at.name] += 1
    return list(shapes.values())


def _area(name: str) -> str:
    return name.partition("-")[0]
