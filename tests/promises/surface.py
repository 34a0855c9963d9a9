"""Describe what a program or a script can name: imports, arguments and flags."""

import importlib
import inspect
import pkgutil
import re

from pydantic import BaseModel

from tests.promises.release import qcs_in_process

_LISTING_MODULES = (
    "qcs_core",
    "qcs_core.files",
    "qcs_core.operators",
    "qcs_client",
    "qcs_client.errors",
    "qcs_client.models",
    "qcs_client.types",
)
# These have no `__all__`. Their typed models are public, and so are the names given here.
_OTHER_MODULES = {
    "qcs_core.sensing": ["Sensing"],
    "qcs_core.quantizers": ["Quantizer"],
    "qcs_core.bases": ["Basis", "FixedBasis"],
    "qcs_core.solvers": ["AnySolver", "SOLVERS"],
    "qcs_core.cache": ["configure"],
}
# Programs receive these and do not build them, so only their names are held.
_NAME_ONLY = re.compile(
    r"qcs_client\.models:|:(Prior|Result|Operator|Source|Base\w+)$|qcs_client:(Recovery|\w+Error)"
)


def public_names():
    """Each public object, as `module:name`."""
    for module in _LISTING_MODULES:
        yield from (f"{module}:{name}" for name in importlib.import_module(module).__all__)
    for module, names in _OTHER_MODULES.items():
        yield from (f"{module}:{name}" for name in names)
        for name, value in inspect.getmembers(importlib.import_module(module), inspect.isclass):
            if issubclass(value, BaseModel) and value.__module__ == module:
                yield f"{module}:{name}"
    for name, _ in inspect.getmembers(pkgutil.resolve_name("qcs_client:Service"), callable):
        if not name.startswith("_"):
            yield f"qcs_client:Service.{name}"
    operations = importlib.import_module("qcs_client.api").__path__
    for module in pkgutil.walk_packages(operations, "qcs_client.api."):
        for call in ("sync", "sync_detailed", "asyncio", "asyncio_detailed"):
            if hasattr(importlib.import_module(module.name), call):
                yield f"{module.name}:{call}"


def arguments_of(name):
    """A callable's arguments as they are written, such as `a, b=, *, c=, **`; else None."""
    value = pkgutil.resolve_name(name)
    if _NAME_ONLY.search(name) or not (inspect.isfunction(value) or inspect.isclass(value)):
        return None
    try:
        parameters = inspect.signature(value).parameters.values()
    except ValueError:  # a class whose constructor is built in
        return None
    words = []
    for parameter in parameters:
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        if parameter.kind is parameter.VAR_KEYWORD:
            words.append("**")
        elif parameter.kind is not parameter.VAR_POSITIONAL:
            words.append(parameter.name + ("" if parameter.default is parameter.empty else "="))
    return ", ".join(words)


def help_of(command):
    code, text = qcs_in_process(*command.split()[1:], "--help", COLUMNS="1000", NO_COLOR="1")
    assert code == 0, text
    return text


def flags_of(command):
    """Each flag in a command's help, with its choices, `VALUE` for any value, or nothing."""
    flags = {}
    for line in re.findall(r"^  (-\S.*?)(?:  |$)", help_of(command), re.M):
        value = line.split(", ")[-1].partition(" ")[2]
        takes = value if value.startswith("{") or not value else "VALUE"
        flags |= {spelling.split()[0]: takes for spelling in line.split(", ")}
    return flags


def commands(command="qcs"):
    """This command and all those below it."""
    yield command
    listing = re.search(r"^(?:commands|actions):\n(.*?)(?:\n\n|\Z)", help_of(command), re.M | re.S)
    for name in re.findall(r"^    (\w+)", listing[1] if listing else "", re.M):
        yield from commands(f"{command} {name}")
