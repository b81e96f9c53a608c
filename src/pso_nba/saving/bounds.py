"""Variables as plain data. A field at its default is left out, so a new field changes no file."""

import ast
import dataclasses
from typing import Any

import numpy as np

from ..problem.names import label_of
from ..problem.variables import Categorical, Integer, Real, Variable
from .plain import normal, spell

_NEEDS_BOUNDS = "a state holds no objects, and some choices were such: pass the same bounds again"


def describe(variables: list[Variable], names: list[str] | None) -> list[dict[str, Any]]:
    entries = [_entry(variable) for variable in variables]
    for entry, name in zip(entries, names or (), strict=False):
        entry["name"] = name
    return normal(entries)


def match(stored: list[dict[str, Any]], variables: list[Variable], names: list[str] | None) -> bool:
    """Whether they are the `stored` ones. Where a choice was stored by name, only that counts."""
    entries = describe(variables, names)
    for entry, old, variable in zip(entries, stored, variables, strict=False):
        if isinstance(variable, Categorical) and len(old.get("choices", ())) == variable.count:
            texts = zip(old["choices"], variable.choices or (), strict=False)
            entry["choices"] = [text if text == label_of(it) else _text(it) for text, it in texts]
        entry.pop("integer", None)  # an Integer is searched as a Real with a whole step is
    return entries == [{k: v for k, v in each.items() if k != "integer"} for each in stored]


def rebuild(entries: list[dict[str, Any]], strict: bool = True) -> Any:
    """Bounds, as `Optimizer` takes them. Unless `strict`, an object's name stands in for it."""
    variables = [_variable(entry, strict) for entry in entries]
    names = [entry["name"] for entry in entries if "name" in entry]
    return dict(zip(names, variables, strict=True)) if names else variables


def _entry(variable: Variable) -> dict[str, Any]:
    if isinstance(variable, Categorical):
        choices = [_text(choice) for choice in variable.choices or ()]
        return {"count": variable.count} | ({"choices": choices} if choices else {})
    entry = {
        field.name: spell(getattr(variable, field.name))
        for field in dataclasses.fields(Real)
        if getattr(variable, field.name) != field.default
    }
    return entry | ({"integer": True} if isinstance(variable, Integer) else {})


def _text(choice: Any) -> str:
    """A Python literal, which keeps 1 apart from 1.0; or for any other object, <its name>."""
    plain = _in_python(choice)
    text = repr(plain).replace("inf", "1e999") if isinstance(plain, float) else repr(plain)
    try:
        if type(ast.literal_eval(text)) is type(plain):
            return text
    except (ValueError, SyntaxError):
        pass
    return label_of(choice)


def _in_python(choice: Any) -> Any:
    if type(choice) in (list, tuple):
        return type(choice)(map(_in_python, choice))
    return choice.item() if isinstance(choice, np.generic) else choice


def _variable(entry: dict[str, Any], strict: bool) -> Variable:
    if "choices" in entry:
        texts = entry["choices"]
        if strict and any(text.startswith("<") for text in texts):
            raise ValueError(_NEEDS_BOUNDS)
        return Categorical([text if text[0] == "<" else ast.literal_eval(text) for text in texts])
    if "count" in entry:
        return Categorical(entry["count"])
    fields = {key: entry[key] for key in entry.keys() - {"name", "integer"}}
    fields |= {end: float(entry[end]) for end in ("low", "high")}
    return (Integer if entry.get("integer") else Real)(**fields)
