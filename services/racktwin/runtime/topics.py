"""MQTT's topic filters: what they match, and how to subscribe to many without getting a message twice."""

from collections.abc import Iterable
from itertools import zip_longest


def is_filter(text: str) -> bool:
    levels = text.split("/")
    has_stray_sign = any(len(level) > 1 and ("+" in level or "#" in level) for level in levels)
    return bool(text) and not has_stray_sign and "#" not in levels[:-1]


def covers(topic_filter: str, topic: str) -> bool:
    if topic.startswith("$") and topic_filter.startswith(("+", "#")):
        return False
    for wanted, level in zip_longest(topic_filter.split("/"), topic.split("/")):
        if wanted == "#":
            return True
        if level is None or wanted not in ("+", level):
            return False
    return True


def without_overlap(filters: Iterable[str]) -> set[str]:
    """Filters that match all that these do, and no topic twice. Two that only cross become a wider one."""
    given = set(filters)
    plain = {one for one in given if "+" not in one and "#" not in one}
    waiting, apart = sorted(given - plain), list[str]()
    while waiting:
        one = waiting.pop()
        for other in apart:
            if (both := _joined(one, other)) is not None:
                apart.remove(other)
                waiting.append(both)
                break
        else:
            apart.append(one)
    return {*apart, *(topic for topic in plain if not any(covers(one, topic) for one in apart))}


def _joined(one: str, other: str) -> str | None:
    """The narrowest filter that covers both, if some topic matches both."""
    if one.startswith("$") != other.startswith("$"):
        return None
    levels: list[str] = []
    for pair in zip_longest(one.split("/"), other.split("/")):
        if "#" in pair:
            return "/".join([*levels, "#"])
        if None in pair or (pair[0] != pair[1] and "+" not in pair):
            return None
        levels.append(pair[0] if pair[0] == pair[1] else "+")
    return "/".join(levels)
