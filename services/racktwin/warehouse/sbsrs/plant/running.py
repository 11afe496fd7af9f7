"""One run of the plant, from idle or from a snapshot."""

from collections.abc import Sequence

from racktwin.warehouse.sbsrs.booking.plan import book
from racktwin.warehouse.sbsrs.booking.resume import book_from
from racktwin.warehouse.sbsrs.plant.plant import Plant
from racktwin.warehouse.sbsrs.plant.restore import restored
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.workload import SbsrsWorkload


def run_plant(
    site: SbsrsSite, workload: SbsrsWorkload, seed: Sequence[int], *, keeps_times: bool = False
) -> Plant:
    if workload.start is None:
        plant = Plant(site, book(site, workload, seed), keeps_times=keeps_times)
    else:
        plant = restored(
            site, book_from(workload.start, site, workload, seed), workload.start, keeps_times=keeps_times
        )
    plant.run()
    return plant
