"""What a program that relies on the release would miss. Each function yields the breaks, in words."""

from math import inf

_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
_LEAST = ("minimum", "exclusiveMinimum", "minLength", "minItems")
_MOST = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")


def assert_unbroken(breaks):
    """Names them all, where pytest would show the first."""
    found = list(breaks)
    assert not found, "\n".join(found)


def lost_keys(old, new, path=""):
    """Of two JSON answers. Values may differ, and a null or an empty list says nothing of its type."""
    before, after = _types(old, path), _types(new, path)
    for key, types in before.items():
        parent = key.removesuffix("[]") if key.endswith("[]") else key.rpartition(".")[0]
        if key not in after:
            if "dict" in after.get(parent, ()):
                yield f"{key} is gone"
        elif types and not after[key] <= types:
            yield f"{key} was {sorted(types)}, and is {sorted(after[key])}"


def _types(value, path, found=None):
    found = {} if found is None else found
    types = found.setdefault(path, set())
    if value is not None:
        types.add("number" if type(value) in (int, float) else type(value).__name__)
    if isinstance(value, dict):
        for key, one in value.items():
            _types(one, f"{path}.{key.replace('.', '/')}", found)
    elif isinstance(value, list):
        for one in value:
            _types(one, f"{path}[]", found)
    return found


def changed_values(old, new, path=""):
    """Keys may be added."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from changed_values(value, new.get(key, "gone"), f"{path}.{key}".lstrip("."))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for number, pair in enumerate(zip(old, new, strict=True), 1):
            yield from changed_values(*pair, f"{path}.{number}")
    elif old != new:
        yield f"{path} was {old!r:.300}, and is {new!r:.300}"


def broken_calls(name, old, new):
    """Of two signatures."""
    now = {one["name"]: (place, one) for place, one in enumerate(new)}
    for place, one in enumerate(old):
        new_place, twin = now.pop(one["name"], (None, None))
        if twin is None:
            yield f"{name} has lost {one['name']}"
        elif one["kind"] in _POSITIONAL and (twin["kind"] not in _POSITIONAL or new_place != place):
            yield f"{name} no longer takes {one['name']} in place {place + 1}"
        elif one["default"] not in (None, twin["default"]):
            yield f"{name}: {one['name']} was {one['default']} by default, and is {twin['default']}"
    for _, one in now.values():
        if one["default"] is None and not one["kind"].startswith("VAR_"):
            yield f"{name} now needs {one['name']}"


def broken_lines(name, old, new):
    """Of two commands' parameters. Arguments go by their place, and options by each of their names."""
    before, after = _by_name(old), _by_name(new)
    for key, one in before.items():
        if (twin := after.get(key)) is None:
            yield f"{name} has lost {key}"
        elif twin["is_flag"] != one["is_flag"] or one["repeats"] > twin["repeats"]:
            yield f"{name} takes {key} in another form"
        elif one["default"] not in (None, twin["default"]):
            yield f"{name}: {key} was {one['default']} by default, and is {twin['default']}"
    yield from (
        f"{name} now needs {key}" for key, one in after.items() if one["required"] and key not in before
    )


def _by_name(parameters):
    arguments = [one for one in parameters if not one["names"]]
    return {f"argument {place}": one for place, one in enumerate(arguments, 1)} | {
        name: one for one in parameters for name in one["names"]
    }


def refused_values(old, new, path="", definitions=None):
    """Of two JSON schemas: what the old one takes and the new one does not."""
    definitions = definitions or (old.get("$defs"), new.get("$defs"))
    for one in _branches(old, definitions[0]):
        attempts = [
            list(_narrowed(one, twin, path, definitions)) for twin in _branches(new, definitions[1], one)
        ]
        yield from min(attempts, key=len, default=[f"{path} takes no {one.get('type')} any more"])


def _branches(schema, definitions, like=None):
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return [branch for one in choices for branch in _branches(one, definitions, like)]
    wanted = like and like.get("type")
    fits = like is None or schema.get("type") in (None, wanted, wanted == "integer" and "number")
    return [schema] if fits else []


def _narrowed(old, new, path, definitions):
    for bound in (*_LEAST, *_MOST):
        sign = 1 if bound in _LEAST else -1
        if bound in new and sign * new[bound] > sign * old.get(bound, -sign * inf):
            yield f"{path} had the {bound} {old.get(bound)}, and has {new[bound]}"
    before, after = (one.get("enum", [one["const"]] if "const" in one else None) for one in (old, new))
    if after is not None and (before is None or not set(before) <= set(after)):
        yield f"{path} took {before or 'anything'}, and takes {after}"
    yield from (
        f"{path}.{key} is now needed" for key in new.get("required", ()) if key not in old.get("required", ())
    )
    for key, one in old.get("properties", {}).items():
        if key in new.get("properties", ()):
            yield from refused_values(one, new["properties"][key], f"{path}.{key}", definitions)
        else:
            yield f"{path}.{key} is gone"
    for key in ("items", "additionalProperties"):
        if isinstance(old.get(key), dict) and isinstance(new.get(key), dict):
            yield from refused_values(old[key], new[key], f"{path}.N", definitions)
