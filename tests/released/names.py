"""The public names of the installed version, described as data."""

import dataclasses
import inspect
from importlib import import_module

import lsh_core
import mrlsh
from mrlsh.similar_pairs import MRSimilarPairs

# The job is public as an MRJob. Its other methods take internal types.
JOB_METHODS = ("make_runner", "parse_output", "run", "sandbox", "steps")
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def parameters(function):
    """Each as [name, kind], and the repr of its default if it has one."""
    return [
        [each.name, each.kind.name, *[repr(each.default)] * (each.default is not each.empty)]
        for each in inspect.signature(function).parameters.values()
    ]


def is_ours(thing):
    return thing.__module__.partition(".")[0] in ("mrlsh", "lsh_core")


def is_public(cls):
    exported = (*mrlsh.__all__, *lsh_core.__all__)
    return cls.__name__ in exported or cls.__module__ == "builtins" or cls.__name__ == "MRJob"


def describe_class(cls):
    described = {
        "kind": "class",
        "bases": [base.__name__ for base in cls.__mro__[1:-1] if is_public(base)],
        "abstract": sorted(getattr(cls, "__abstractmethods__", ())),
    }
    if dataclasses.is_dataclass(cls):
        described["frozen"] = cls.__dataclass_params__.frozen
    if issubclass(cls, tuple):
        described["unpacks to"] = list(cls._fields)
    if not issubclass(cls, Exception) and not inspect.isabstract(cls):
        described["parameters"] = parameters(cls)
    return described


def members(cls):
    """Its public methods, properties and fields, less those that Python provides."""
    if cls is MRSimilarPairs:
        return JOB_METHODS
    names = {name for base in cls.__mro__ if is_ours(base) for name in vars(base)}
    if dataclasses.is_dataclass(cls):
        names.update(field.name for field in dataclasses.fields(cls))
    return sorted(name for name in names if not name.startswith("_"))


def describe(path):
    """Of ``module:name`` or ``module:name.member``."""
    module, _, name = path.partition(":")
    name, _, member = name.partition(".")
    thing = getattr(import_module(module), name)
    if member:
        if member in getattr(thing, "__dataclass_fields__", ()):
            return {"kind": "attribute"}
        holder, thing = inspect.getattr_static(thing, member), getattr(thing, member)
        if not inspect.isroutine(thing) or not callable(thing):
            return {"kind": "attribute"}
        is_static = isinstance(holder, staticmethod | classmethod)
        return {"kind": "function" if is_static else "method", "parameters": parameters(thing)}
    if inspect.ismodule(thing):
        return {"kind": "module"}
    if inspect.isclass(thing):
        return describe_class(thing)
    return {"kind": "function", "parameters": parameters(thing)}


def paths():
    functions = inspect.getmembers(lsh_core.textbook, inspect.isfunction)
    exported = {
        "mrlsh": mrlsh.__all__,
        "mrlsh.similar_pairs": ["MRSimilarPairs"],
        "lsh_core": lsh_core.__all__,
        "lsh_core.textbook": [name for name, function in functions if is_ours(function)],
    }
    for module, names in exported.items():
        for name in names:
            yield f"{module}:{name}"
            if inspect.isclass(thing := getattr(import_module(module), name)):
                yield from (f"{module}:{name}.{member}" for member in members(thing))


def describe_all():
    return {path: describe(path) for path in paths()}
