"""One planted fault, and how it gets into a running process without touching a file."""

import ast
import gc
import importlib
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType


@dataclass(frozen=True, order=True)
class Mutant:
    """``text`` stands between ``start`` and ``end``, each a line from 1 and a column from 0."""

    path: str
    start: tuple[int, int]
    end: tuple[int, int]
    text: str

    @property
    def source(self) -> str:
        lines = _source(self.path).splitlines(keepends=True)
        start, end = (sum(map(len, lines[: row - 1])) + at for row, at in (self.start, self.end))
        return _source(self.path)[:start] + self.text + _source(self.path)[end:]

    @property
    def lines(self) -> range | None:
        """A test must run one of these to meet it. None in a signature or a class's fields."""
        if self._constant():
            return range(len(_source(self.path).splitlines()) + 1)
        function = self._function()
        if function is None:
            return None
        around = [n for n in ast.walk(function) if isinstance(n, ast.stmt) and self._is_in(n)]
        return _span(around[-1])

    @property
    def compiles(self) -> bool:
        """Cosmic Ray also takes the stars that unpack for arithmetic."""
        try:
            compile(self.source, self.path, "exec")
        except SyntaxError:
            return False
        return True

    def __str__(self) -> str:
        row, column = self.start
        return f"{self.path}:{row}:{column + 1}: {self.source.splitlines()[row - 1].strip()}"

    def apply(self) -> None:
        """For good, so call it in a fork."""
        module = module_of(self.path)
        if function := self._function():
            first = min([function.lineno, *(node.lineno for node in function.decorator_list)])
            codes = _codes(compile(self.source, str(module.__file__), "exec"))
            code = next(c for c in codes if (c.co_name, c.co_firstlineno) == (function.name, first))
            functions_of(self.path)[code.co_qualname].__code__ = code
            return
        before = dict(vars(module))
        constants: list[ast.stmt] = [
            node
            for node in ast.parse(self.source).body
            if isinstance(node, ast.Assign | ast.AnnAssign) and _span(node).stop > self.start[0]
        ]
        exec(compile(ast.Module(constants, []), self.path, "exec"), vars(module))
        changed = {name for name, old in before.items() if vars(module)[name] is not old}
        for other in [m for name, m in sys.modules.items() if name.startswith("pipeline.")]:
            for name in changed & vars(other).keys():
                if vars(other)[name] is before[name]:
                    setattr(other, name, getattr(module, name))

    def _is_in(self, node: ast.stmt) -> bool:
        return self.start[0] in _span(node)

    def _constant(self) -> bool:
        body = _tree(self.path).body
        return any(isinstance(n, ast.Assign | ast.AnnAssign) and self._is_in(n) for n in body)

    def _function(self) -> ast.FunctionDef | None:
        """The outermost one whose body holds it."""
        for top in _tree(self.path).body:
            for node in top.body if isinstance(top, ast.ClassDef) else [top]:
                if isinstance(node, ast.FunctionDef) and any(map(self._is_in, node.body)):
                    return node
        return None


def module_of(path: str) -> ModuleType:
    return importlib.import_module(".".join(Path(path).with_suffix("").parts))


@cache
def functions_of(path: str) -> dict[str, FunctionType]:
    """From the heap, which also has those that a decorator or a property hides."""
    namespace = vars(module_of(path))
    return {
        each.__code__.co_qualname: each
        for each in gc.get_referrers(namespace)
        if isinstance(each, FunctionType)
    }


@cache
def _source(path: str) -> str:
    return Path(path).read_text(encoding="utf-8")


@cache
def _tree(path: str) -> ast.Module:
    return ast.parse(_source(path))


def _span(node: ast.stmt) -> range:
    return range(node.lineno, (node.end_lineno or node.lineno) + 1)


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)
