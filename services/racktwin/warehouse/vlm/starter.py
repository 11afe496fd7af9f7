"""The keys of a new VLM site file that depend on the user's tables."""

from racktwin.warehouse.vlm.site import VlmSite
from racktwin.warehouse.vocabulary.starter import Entry, default, highest, with_rack
from racktwin.warehouse.vocabulary.table import Tables


def starter(site: VlmSite, tables: Tables) -> list[Entry]:
    trays = default(site, "rack.trays", "trays in the module")
    if not site.workload.ignore_positions and (seen := highest(tables, "tray")):
        trays = Entry(
            "rack.trays", with_rack(site, {"trays": seen}).rack.trays, "read", "the highest in the inventory"
        )
    return [
        trays,
        default(site, "picker.pick_time_s", "seconds to pick one line"),
        default(site, "crane.speed_m_s", "the crane's speed"),
        default(site, "slotting.move_s", "seconds to move one SKU to another tray"),
    ]
