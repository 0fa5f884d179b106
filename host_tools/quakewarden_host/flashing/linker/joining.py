"""Puts modules in one namespace, where each global is called `module.name`.

Imports within the package disappear, and constants are written out where they are used.
"""

import ast
from copy import deepcopy
from pathlib import Path
from typing import Any

import quakewarden
from quakewarden_host.flashing.linker.scopes import ScopedTransformer, bound_by, is_whole_number
from quakewarden_host.flashing.linker.slimming import Slimmer

_ROOT = Path(quakewarden.__file__).parents[1]
# What a variable or a member always is: a module by its name, or None. A key such as `steps.type`
# names what holds the member as well.
Known = dict[str, str | None]


def _text_of(module: str) -> str | None:
    base = _ROOT.joinpath(*module.split("."))
    paths = [path for path in (base / "__init__.py", base.with_suffix(".py")) if path.is_file()]
    return paths[0].read_text(encoding="utf-8") if paths else None


def _is_ours(node: ast.AST) -> bool:
    return isinstance(node, ast.ImportFrom) and str(node.module).split(".")[0] == "quakewarden"


def _is_native(module: str) -> bool:
    """Whether it has machine code, or cannot do without a module that has."""
    text = _text_of(module) or ""
    return "\n@micropython." in text or any(
        _is_native(each) for node in ast.parse(text).body for each in _modules_in(node)
    )


def _modules_in(node: ast.AST) -> set[str]:
    if not (isinstance(node, ast.ImportFrom) and _is_ours(node)):
        return set()
    names = [f"{node.module}.{alias.name}" for alias in node.names]
    return {name if _text_of(name) else str(node.module) for name in names}


def _last_name(node: ast.AST) -> str:
    """`kernels` of `kernels`, and of `self._kernels`."""
    return str(getattr(node, "attr", getattr(node, "id", ""))).lstrip("_")


def _overlaid(body: list[ast.stmt], stand_ins: list[ast.stmt]) -> list[ast.stmt]:
    """A class among the stand-ins replaces only the members that it has."""
    classes = {node.name: node for node in body if isinstance(node, ast.ClassDef)}
    others = []
    for node in stand_ins:
        if isinstance(node, ast.ClassDef):
            classes[node.name].body = _overlaid(classes[node.name].body, node.body)
        else:
            others.append(node)
    replaced = {name for node in others for name in bound_by(node)}
    return [node for node in body if replaced.isdisjoint(bound_by(node))] + others


class _Joiner:
    def __init__(self, stand_ins: dict[str, str], has_native: bool, known: Known) -> None:
        self.stand_ins, self.has_native, self.known = stand_ins, has_native, known
        self.statements: list[ast.stmt] = []
        self.constants: dict[str, ast.expr] = {}
        self.origins: dict[str, str] = {}  # of names from outside: `exp` is in two modules
        self.modules: dict[str, _Module] = {}
        # Left for last, as an import inside a function may lead back to a module that is half read.
        self.unvisited: list[tuple[_Module, ast.stmt]] = []

    def module(self, name: str) -> "_Module":
        if name not in self.modules:
            self.modules[name] = _Module(name, self)
            self.modules[name].add_statements()
        return self.modules[name]


class _Module(ScopedTransformer):
    """`globals` maps its names to the joined ones."""

    def __init__(self, name: str, joiner: _Joiner) -> None:
        super().__init__()
        self._name, self._joiner = name, joiner
        self.globals: dict[str, str] = {}

    def add_statements(self) -> None:
        body = ast.parse(_text_of(self._name) or "").body
        stand_ins = ast.parse(self._joiner.stand_ins.get(self._name, "")).body
        body = _overlaid(body, stand_ins)
        body = self._import([Slimmer().visit(node) for node in body])
        for node in body:
            if isinstance(node, ast.Assign):
                self._note_constant(node)
        for node in body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                node.name = self.globals[node.name]
            self._joiner.statements.append(node)
            if not isinstance(node, ast.Assign | ast.ImportFrom):
                self._joiner.unvisited.append((self, node))
        members = [
            ast.Assign([ast.Name(name, ast.Store())], ast.Name(joined, ast.Load()), lineno=0)
            for name, joined in self.globals.items()
            if name[0] != "_" and joined.startswith("quakewarden.")
        ]
        # Where the module itself is handed around, as the kernels are, a class stands for it.
        self._joiner.statements.append(ast.ClassDef(self._name, [], [], [*members], []))

    def _import(self, body: list[ast.stmt]) -> list[ast.stmt]:
        """Joins what is imported, and returns the other statements."""
        others: list[ast.stmt] = []
        for node in body:
            if isinstance(node, ast.If) and isinstance(node.test, ast.Constant):
                others += self._import(node.body if node.test.value else node.orelse)
            elif isinstance(node, ast.Try) and any(map(_is_ours, node.body)):
                needed = [module for each in node.body for module in _modules_in(each)]
                works = self._joiner.has_native or not any(map(_is_native, needed))
                others += self._import(node.body + node.orelse if works else node.handlers[0].body)
            elif isinstance(node, ast.ImportFrom):
                others.append(self.visit_ImportFrom(node))
            elif not isinstance(node, ast.Pass):
                self.globals |= {name: f"{self._name}.{name}" for name in bound_by(node)}
                others.append(node)
        return others

    def _note_constant(self, node: ast.Assign) -> None:
        self.generic_visit(node)
        target, value = node.targets[0], node.value
        pairs = [(target, value)]
        if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple):
            pairs = list(zip(target.elts, value.elts, strict=True))
        for name, expression in pairs:
            is_fixed = isinstance(expression, ast.Constant) or is_whole_number(expression)
            if isinstance(name, ast.Name) and is_fixed:
                self._joiner.constants[name.id] = expression

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.stmt:
        if not _is_ours(node):
            for alias in node.names:
                name, origin = alias.asname or alias.name, f"{node.module}_{alias.name}"
                is_taken = self._joiner.origins.setdefault(name, origin) != origin
                alias.asname = self.globals[name] = origin if is_taken else name
            return node
        for alias in node.names:
            path = f"{node.module}.{alias.name}"
            if _text_of(path):
                self._joiner.module(path)
                self.globals[alias.asname or alias.name] = path
                continue
            theirs = self._joiner.module(str(node.module)).globals
            if alias.name == "*":
                self.globals |= {name: theirs[name] for name in theirs if name[0] != "_"}
            else:
                self.globals[alias.asname or alias.name] = theirs.get(alias.name, path)
        return ast.Pass()

    def _is_absent(self, node: ast.Name | ast.Attribute) -> bool:
        """A module that is known by name need not be handed around, so it is absent too."""
        names = [_last_name(node), f"{_last_name(getattr(node, 'value', node))}.{_last_name(node)}"]
        return isinstance(node.ctx, ast.Load) and not self._joiner.known.keys().isdisjoint(names)

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if self._is_absent(node):
            return ast.Constant(None)
        if self.binder_of(node.id) is None and node.id in self.globals:
            return self._reference(self.globals[node.id], node.ctx)
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        if backend := self._joiner.known.get(_last_name(node.value)):
            node.value = ast.Name(backend, ast.Load())
        elif self._is_absent(node):
            return ast.Constant(None)
        self.generic_visit(node)
        if isinstance(node.value, ast.Name) and "." in node.value.id:
            module = self._joiner.modules.get(node.value.id)
            if module and node.attr in module.globals:
                return self._reference(module.globals[node.attr], node.ctx)
        return node

    def visit_IfExp(self, node: ast.IfExp) -> Any:
        self.generic_visit(node)
        if isinstance(node.test, ast.Constant):
            return node.body if node.test.value else node.orelse
        return node

    def _reference(self, joined: str, context: ast.expr_context) -> ast.expr:
        constant = self._joiner.constants.get(joined)
        if constant and isinstance(context, ast.Load):
            return deepcopy(constant)
        return ast.Name(joined, context)


def join(
    exports: list[str], stand_ins: dict[str, str], has_native: bool, known: Known
) -> list[ast.stmt]:
    """The statements of every module that `exports` need, each after those that it imports."""
    joiner = _Joiner(stand_ins, has_native, known)
    for name in filter(None, known.values()):
        joiner.module(name)
    for name in exports:
        joiner.module(name.rpartition(".")[0])
    for module, node in joiner.unvisited:  # which grows meanwhile
        module.visit(node)
    return joiner.statements
