"""Where the PLC speaks when only its login may answer a command."""

from racktwin.runtime.settings import Settings
from racktwin.runtime.sites import native_topic, slug


def plc_topic(site: str) -> str:
    """Read like the native topic, but the broker lets only the PLC publish below it."""
    return f"racktwin/{slug(site)}/plc"


def topic_for_a_plc(site: str, settings: Settings) -> str:
    return plc_topic(site) if settings.only_plc_confirms else native_topic(site)
