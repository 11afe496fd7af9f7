"""What an overlap costs at each truck, where the orders say."""

from collections.abc import Mapping, Sequence

from racktwin.errors import InputError, quoted
from racktwin.warehouse.sbsrs.policy import MAX_WEIGHT
from racktwin.warehouse.sbsrs.shipments import shipments
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.workload import Train
from racktwin.warehouse.vocabulary.table import Table


def weight_of_priority(priority: str, priorities: Mapping[str, float]) -> float | None:
    """None where the site gives priorities no meaning: no WMS says whether 1 is its highest, or in what."""
    if not priority or not priorities:
        return None
    for name, weight in priorities.items():
        if _spelt_plainly(name) == _spelt_plainly(priority):
            return weight
    raise InputError(f"one of policy.priorities ({', '.join(priorities)})")


def _spelt_plainly(priority: str) -> str:
    """`01` and `1.0` are priority 1, as a spreadsheet may have written it."""
    try:
        return repr(float(priority.replace(",", ".")))
    except ValueError:
        return priority.strip().casefold()


def weights_in(site: SbsrsSite, table: Table) -> list[float | None]:
    """For each row. Its own weight goes before that of its priority."""
    priorities, meant = table["priority"], dict[str | None, float | None]()
    for priority in dict.fromkeys(priorities):
        try:
            meant[priority] = weight_of_priority(priority or "", site.policy.priorities)
        except InputError as error:
            raise table.error(priorities.index(priority), "priority", priority, str(error)) from None
    for index, weight in enumerate(table.columns.get("overlap_weight", ())):
        if weight is not None and weight > MAX_WEIGHT:
            raise table.error(index, "overlap_weight", weight, f"at most {MAX_WEIGHT:,.0f}")
    if any(meant) and not site.policy.priorities and site.policy.can_run("per_shipment"):
        table.notes.append(
            f"{table.source}: column {quoted(table.headings.get('priority', 'priority'))} changes nothing until "
            "policy.priorities gives each of its values an overlap weight."
        )
    return [
        meant[priority] if own is None else own
        for own, priority in zip(table["overlap_weight"], priorities, strict=True)
    ]


def check_one_weight_a_truck(site: SbsrsSite, table: Table, rows: Sequence[Train]) -> None:
    for truck in shipments(site, rows):
        stated = [index for index in truck if rows[index].overlap_weight is not None]
        for index in stated:
            if rows[index].overlap_weight != (weight := rows[stated[0]].overlap_weight):
                column = "priority" if table["overlap_weight"][index] is None else "overlap_weight"
                expected = (
                    f"a weight of {weight:g}, as in row {table.row_numbers[stated[0]]} "
                    f"of shipment {quoted(rows[index].shipment)}"
                )
                raise table.error(index, column, table[column][index], expected)


def weights_of(site: SbsrsSite, trains: Sequence[Train]) -> list[float] | None:
    """For each train, its truck's: one order of it is enough to state it. None if no order states any."""
    if all(train.overlap_weight is None for train in trains):
        return None
    weights = [1.0] * len(trains)
    for truck in shipments(site, trains):
        stated = [weight for index in truck if (weight := trains[index].overlap_weight) is not None]
        for index in truck if stated else ():
            weights[index] = stated[-1]
    return weights
