"""The names that a site which reports its tasks may use: its machines, shapes and places of stock."""

from typing import Any

from racktwin.errors import InputError, did_you_mean, quoted
from racktwin.warehouse.registry import system_for
from racktwin.warehouse.vocabulary.mirror import Mirror
from racktwin.warehouse.vocabulary.site import Site


def mirror_of(site: Site) -> Mirror[Any]:
    mirror = system_for(site.kind).mirror
    if mirror is None:
        raise InputError(f"A {site.kind} site is tracked by photocells, and reports no tasks or order lines.")
    return mirror


class Layout:
    def __init__(self, site: Site) -> None:
        self.mirror = mirror_of(site)
        self.shapes = {shape.name: shape for shape in self.mirror.drawing(site)}
        self.machines = [name for name, shape in self.shapes.items() if shape.role == "machine"]
        self._site = site

    def shape_of(self, place: str) -> str | None:
        """None for a place that the site lacks."""
        try:
            name = self.mirror.shape_of(self._site, place)
        except (ValueError, LookupError):
            return None
        return name if name in self.shapes else None

    def check_machine(self, name: str) -> str:
        if name not in self.machines:
            raise InputError(
                f"The site has no machine {quoted(name)}, expected one like {self.machines[0]}."
                + did_you_mean(name, self.machines)
            )
        return name

    def check_place(self, place: str) -> str:
        """A place of stock, or any other shape. Returns the shape's name."""
        if (name := place if place in self.shapes else self.shape_of(place)) is None:
            raise InputError(f"The site has no place {quoted(place)}.{did_you_mean(place, self.shapes)}")
        return name
