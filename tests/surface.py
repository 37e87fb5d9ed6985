"""Describe the public surface of whichever exdate is imported.

`python -m tests.surface > tests/fixtures/surface-COMMIT.json` records a release, and test_released.py holds every
later one to it. Never write such a file again.
"""

import dataclasses
import inspect
import json
from importlib import import_module

import typer.main
from pydantic import BaseModel

MODULES = ("model", "ingest", "extract", "adjust", "render", "app.api")


def commands_of(group, above=""):
    for name, command in group.commands.items():
        yield above + name, command
        if hasattr(command, "commands"):
            yield from commands_of(command, f"{above}{name} ")


def _command(command):
    """Options by each spelling and arguments by place, each with whether it is required."""
    options = [one for one in command.params if one.param_type_name == "option"]
    arguments = [one for one in command.params if one not in options]
    spelled = {name: one.required for one in options for name in (*one.opts, *one.secondary_opts)}
    return spelled | {f"argument {place}": one.required for place, one in enumerate(arguments, 1)}


def _members(value):
    """Parameters or fields, each with whether it is required. One that may be given by place is there twice."""
    if inspect.isclass(value) and issubclass(value, BaseModel):
        return {name: field.is_required() for name, field in value.model_fields.items()}
    if not (inspect.isfunction(value) or dataclasses.is_dataclass(value) or hasattr(value, "_fields")):
        return {}
    members = {}
    for place, one in enumerate(inspect.signature(value).parameters.values(), 1):
        members[one.name] = one.default is one.empty and one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)
        if one.kind is one.POSITIONAL_OR_KEYWORD:
            members[f"{one.name} at {place}"] = False
    return members


def _attributes(value):
    own = [cls for cls in getattr(value, "__mro__", ()) if cls.__module__.startswith("exdate.")]
    return {f".{name}": False for cls in own for name in vars(cls) if not name.startswith(("_", "model_"))}


def surface():
    app = typer.main.get_command(import_module("exdate.app.cli").app)
    found = {f"exdate {name}": _command(command) for name, command in commands_of(app)}
    for module in (import_module(f"exdate.{name}") for name in MODULES):
        for name in getattr(module, "__all__", ()):
            found[f"{module.__name__}.{name}"] = _members(getattr(module, name)) | _attributes(getattr(module, name))
    for route in import_module("exdate.app.web.site").create_site(None, None, None).routes:
        found |= {f"{method} {route.path}": {} for method in set(getattr(route, "methods", None) or ()) - {"HEAD"}}
    return found


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(members)}" for name, members in sorted(surface().items()))
    print("{\n" + ",\n".join(lines) + "\n}")
