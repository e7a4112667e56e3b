"""Writes names.txt. Run in a checkout of the release: `PYTHONPATH=. python list_names.py FILE`."""

import ast
import dataclasses
import inspect
import sys
from importlib import import_module
from pathlib import Path


def arguments(function):
    """Such as `a, b=, *, c`: the names and kinds, and which have a default."""
    empty = inspect.Parameter.empty
    bare = [
        each.replace(annotation=empty, default=empty if each.default is empty else ...)
        for each in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(bare)).replace("Ellipsis", "")


def defined(body):
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name, node
        elif isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            for target in getattr(node, "targets", None) or [node.target]:
                yield from ((n.id, node) for n in ast.walk(target) if isinstance(n, ast.Name))


def entries(owner, body, prefix):
    for name, node in defined(body):
        if name.startswith("_"):
            continue
        value = getattr(owner, name, None)
        is_field = dataclasses.is_dataclass(owner) and name in owner.__dataclass_fields__
        if is_field or name in getattr(owner, "model_fields", ()):
            continue
        try:
            is_called = isinstance(node, ast.FunctionDef | ast.ClassDef) and callable(value)
            yield f"{prefix}{name}{arguments(value) if is_called else ''}"
        except ValueError:
            yield f"{prefix}{name}"
        if isinstance(node, ast.ClassDef):
            yield from entries(value, node.body, f"{prefix}{name}.")


lines = []
for path in sorted(Path("pipeline").rglob("*.py")):
    if path.match("migrations/env.py"):
        continue
    module = ".".join(path.with_suffix("").parts).removesuffix(".__init__")
    lines += [module, *entries(import_module(module), ast.parse(path.read_text()).body, "  ")]
Path(sys.argv[1]).write_text("\n".join(lines) + "\n")
