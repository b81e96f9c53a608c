"""The user's own function, named as `module:function` or `file.py:function`."""

import functools
import importlib
import importlib.util
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from ..errors import one_line


def is_own(name: str) -> bool:
    return ":" in name and not name.lower().startswith("pymoo:")


def load_function(name: str) -> Callable[..., Any]:
    source, _, attribute = name.rpartition(":")
    try:
        module = _run_file(Path(source).resolve()) if source.endswith(".py") else _import(source)
        function: Callable[..., Any] = functools.reduce(getattr, attribute.split("."), module)  # type: ignore[assignment]
    except (Exception, SystemExit) as error:
        raise ValueError(f"cannot load {name}: {one_line(error)}") from error
    if not callable(function):
        raise ValueError(f"{name} is not a function: name one that takes an array")
    return function


def _search_in(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def _import(name: str) -> ModuleType:
    _search_in(Path.cwd())
    return importlib.import_module(name)


@functools.cache
def _run_file(path: Path) -> ModuleType:
    _search_in(path.parent)  # so that it finds the modules beside it
    spec = importlib.util.spec_from_file_location(f"_objective_{path.stem}", path)
    if spec is None or spec.loader is None:
        raise ImportError(f"{path} is not a Python file")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
