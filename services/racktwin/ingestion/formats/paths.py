"""Dotted paths into JSON, such as `io.0.state`."""

from collections.abc import Iterator, Sequence

ABSENT = object()

Scopes = tuple[object, ...]
"""A record, and then each object that it lies in, outwards."""


def _steps(content: object, path: str) -> Iterator[tuple[object, str]]:
    """What the path's first name leads to, and the rest of the path. A name may have dots of its own."""
    name, _, rest = path.partition(".")
    if isinstance(content, list) and name.isdecimal() and int(name) < len(content):
        yield content[int(name)], rest
    elif isinstance(content, dict):
        parts = path.split(".")
        for length in range(1, len(parts) + 1):
            if (name := ".".join(parts[:length])) in content:
                yield content[name], ".".join(parts[length:])


def at(content: object, path: str) -> object:
    if path in ("", "."):
        return content
    if isinstance(content, dict) and "." not in path:
        return content.get(path, ABSENT)
    found = (at(inner, rest) for inner, rest in _steps(content, path))
    return next((one for one in found if one is not ABSENT), ABSENT)


def nearest(scopes: Sequence[object], path: str) -> object:
    """What a record lacks may stand once for all, further out."""
    return next((found for scope in scopes if (found := at(scope, path)) is not ABSENT), ABSENT)


def each_at(content: object, path: str, outer: Scopes = ()) -> Iterator[Scopes]:
    """All that is at a path, which goes through every item of an array on its way."""
    if path in ("", "."):
        yield content, *outer
    elif isinstance(content, list) and not path.partition(".")[0].isdecimal():
        if not content:
            yield content, *outer
        for item in content:
            yield from each_at(item, path.removeprefix("*."), outer)
    else:
        for inner, rest in _steps(content, path):
            yield from each_at(inner, rest, (content, *outer))


def children(content: dict[str, object] | list[object]) -> Iterator[tuple[str, object]]:
    if isinstance(content, dict):
        return iter(content.items())
    return ((str(place), item) for place, item in enumerate(content))


def joined(path: str, name: str) -> str:
    return f"{path}.{name}" if path else name
