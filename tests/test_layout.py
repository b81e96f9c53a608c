"""The rules of the house, as CONTRIBUTING.md gives them."""

import ast
import importlib.util
import sys

from support import TESTS

CORE = TESTS.parent / "src" / "pso_nba"
# Each may import only those before it.
LAYERS = [
    "problem",
    "tables",
    "models",
    "paper",
    "auto",
    "recommend",
    "explain",
    "records",
    "saving",
    "legacy",
]
LAYERS += ["optimizer", "running"]


def imports_of(path, package):
    """Those at the top of the file, which run whenever it is imported."""
    for node in ast.parse(path.read_text()).body:
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield importlib.util.resolve_name("." * node.level + (node.module or ""), package)


def test_imports_run_one_way_and_the_core_needs_numpy_alone():
    for path in set(CORE.rglob("*.py")) - {CORE / "__init__.py"}:
        parts = path.relative_to(CORE.parent).with_suffix("").parts
        for name in imports_of(path, ".".join(parts[:-1])):
            top, *inner = name.split(".")
            if top == "pso_nba" and inner:
                assert LAYERS.index(inner[0]) <= LAYERS.index(parts[1]), (path, name)
            elif parts[1] != "running":
                assert top in {"numpy", "pso_nba", *sys.stdlib_module_names}, (path, name)


def test_adapters_use_public_names_alone():
    for path in (TESTS.parent / "adapters").rglob("*.py"):
        assert not [it for it in imports_of(path, path.parent.name) if it.startswith("pso_nba.")]
        assert "._state" not in path.read_text()
