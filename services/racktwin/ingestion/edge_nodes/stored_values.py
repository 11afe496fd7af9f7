"""Values that a node kept while it was cut off, and sends marked as historical."""

from racktwin.ingestion import points
from racktwin.ingestion.edge_nodes.course import Course
from racktwin.ingestion.formats.reading import Reading
from racktwin.warehouse.vocabulary.live import DeviceMapping, Point


def points_for(mapping: DeviceMapping, reading: Reading) -> list[Point]:
    return [point for point in mapping.points if points.applies(point, reading)]


def is_momentary(mapping: DeviceMapping, reading: Reading) -> bool:
    """Whether it tells of something that happened, which no later value makes up for."""
    return any(
        not (point.sensor or point.machine or point.count or point.position)
        for point in points_for(mapping, reading)
    )


def with_levels_before(course: Course, mapping: DeviceMapping, readings: list[Reading]) -> list[Reading]:
    """A birth tells how a beam is now. Its stored edges, which follow, start from how it was before."""
    result = []
    for reading in readings:
        key = reading.key
        if reading.value is not None and any(point.photocell for point in points_for(mapping, reading)):
            if reading.is_baseline and key in course.levels:
                course.levels_before_birth[key] = course.levels[key]
            elif (before := course.levels_before_birth.pop(key, None)) is not None and reading.is_historical:
                result.append(Reading(key, before, reading.time_ms - 1, is_baseline=True))
            course.levels[key] = reading.value
        result.append(reading)
    return result
