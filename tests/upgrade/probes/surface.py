"""What a version offers to programs, read from the version itself. Asked for: the documented Python names."""

import dataclasses
import inspect
import json
import pkgutil
import sys
from importlib import import_module

from typer.main import get_command

import racktwin
import racktwin.v1
from racktwin.cli import app
from racktwin.room.server import Room
from racktwin.runtime.settings import Settings
from racktwin.warehouse import registry


def parameter(one):
    return {
        "names": one.opts + one.secondary_opts if one.param_type_name == "option" else [],
        "required": one.required,
        "repeats": one.multiple or one.nargs == -1,
        "is_flag": getattr(one, "is_flag", False),
        "default": None if one.required else repr(one.default),
    }


def signature(function):
    return [
        {
            "name": one.name,
            "kind": one.kind.name,
            "default": None if one.default is one.empty else repr(one.default),
        }
        for one in inspect.signature(function).parameters.values()
    ]


def described(module, name):
    try:
        thing = getattr(import_module(module), name)
    except (ImportError, AttributeError):
        return {}
    if not inspect.isclass(thing):
        return {f"{module}.{name}": signature(thing) if callable(thing) else None}
    found = {f"{module}.{name}": None}
    if dataclasses.is_dataclass(thing):
        found |= {f"{module}.{name}.{field.name}": None for field in dataclasses.fields(thing)}
    found |= {f"{module}.{name}.{field}": None for field in getattr(thing, "model_fields", ())}
    for member, value in inspect.getmembers_static(thing):
        if not member.startswith("_") and (inspect.isfunction(value) or isinstance(value, property)):
            found[f"{module}.{name}.{member}"] = signature(value) if callable(value) else None
    return found


def stubs():
    modules = [import_module(f"racktwin.v1.{one.name}") for one in pkgutil.iter_modules(racktwin.v1.__path__)]
    return {
        f"{module.__name__}.{name}": None
        for module in modules
        for name, value in vars(module).items()
        if not name.startswith("_") and not inspect.ismodule(value)
    }


names = [*json.load(sys.stdin), *(("racktwin", name) for name in racktwin.__all__)]
root = get_command(app)
surface = {
    "file": racktwin.__file__,
    "commands": {
        name: [parameter(one) for one in command.params]
        for name, command in {"": root, **root.commands}.items()
    },
    "python": stubs() | {key: value for pair in names for key, value in described(*pair).items()},
    "settings": Settings.model_json_schema(),
    "routes": sorted(
        f"{one.method} {one.resource.canonical}" for one in Room(Settings()).app.router.routes()
    ),
    "sites": {kind: registry.system_for(kind).site_type.model_json_schema() for kind in registry._MODULES},
}
json.dump(surface, sys.stdout)
