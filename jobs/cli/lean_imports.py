"""Importing mrjob without the libraries that most runs never use: a tenth of the start.

It takes yaml for configuration files, and urllib.request for clusters. The command gives it
stand-ins, which import the real ones when they are first used.
"""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any


def import_mrjob() -> None:
    # mrjob imports distutils, and setuptools' stand-in for it takes longer than a small run.
    sys.meta_path[:] = [f for f in sys.meta_path if type(f).__name__ != "DistutilsMetaFinder"]
    yaml, request = ModuleType("yaml"), ModuleType("urllib.request")
    vars(yaml)["__getattr__"] = lambda name: getattr(import_module("yaml"), name)
    for name in ("pathname2url", "urlopen"):
        vars(request)[name] = partial(_call, request.__name__, name)
    absent = {each.__name__: each for each in (yaml, request) if each.__name__ not in sys.modules}
    sys.modules.update(absent)
    try:
        import_module("mrjob.conf")
    finally:
        for name in absent:
            del sys.modules[name]


def _call(module: str, function: str, *given: Any, **named: Any) -> Any:
    return getattr(import_module(module), function)(*given, **named)
