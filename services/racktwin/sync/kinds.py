"""Which twin a site gets."""

from racktwin.runtime.site_entry import site_from
from racktwin.sync.entities import Fields, stored_site_text
from racktwin.sync.tasks.twin import TaskTwin
from racktwin.sync.trains.twin import TrainTwin
from racktwin.sync.twin import Twin
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.vocabulary.site import Site


def twin_of(site: Site, stored: Fields | None = None) -> Twin:
    """A state that has met a site file in the stream goes on with that one."""
    site = site_from(stored_site_text(stored or {}), site)
    return TrainTwin(site, stored) if isinstance(site, SbsrsSite) else TaskTwin(site, stored)
