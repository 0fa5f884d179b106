"""Works out what cannot vary on one board, and drops what is then never run or never read.

The detector has options and counters for stations, training and the workbench, and a board uses
few of them.
"""

import ast
import itertools
from collections import Counter, defaultdict
from copy import deepcopy
from typing import Any

from quakewarden_host.flashing.linker.members import asked_for, places
from quakewarden_host.flashing.linker.routines import Routine
from quakewarden_host.flashing.linker.scopes import (
    bound_by,
    functions_in,
    has_effect,
    is_constant,
    is_generator,
    read_by,
)


def _pairs(node: ast.Assign) -> list[tuple[ast.expr, ast.expr]]:
    """Each target with its value."""
    match node:
        case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
            if not any(isinstance(each, ast.Starred) for each in targets + values):
                return list(zip(targets, values, strict=True))
    return [(target, node.value) for target in node.targets]


def _assigned(tree: ast.AST) -> dict[ast.AST, ast.expr]:
    return dict(pair for n in ast.walk(tree) if isinstance(n, ast.Assign) for pair in _pairs(n))


def fix_arguments(routine: Routine) -> None:
    """Drops the parameters that are never read, or are given one constant by every call."""
    definition, read = routine.definition, set(read_by(routine.definition))
    for index, name in reversed(list(enumerate(routine.parameters))):
        values = [call.args[index] for call in routine.calls]
        if is_constant(values[0]) and len(set(map(ast.dump, values))) == 1:
            definition.body.insert(
                0, ast.Assign([ast.Name(name, ast.Store())], values[0], lineno=0)
            )
        elif name in read or any(map(has_effect, values)):
            continue
        del definition.args.args[routine.has_self + index]
        for call in routine.calls:
            del call.args[index]


class _Members:
    """Which members are `defined`, which are `read`, and which hold one of `constants` for good."""

    def __init__(self, tree: ast.Module, foreign: set[str]) -> None:
        assigned = _assigned(tree)
        values: dict[str, list[Any]] = defaultdict(list)  # None for one that is not known
        self.read = set(foreign)
        for node, field in places(tree):
            name, value = getattr(node, field), assigned.get(node)
            if field == "value" or isinstance(getattr(node, "ctx", None), ast.Load):
                self.read.add(name)
            elif field == "id" and isinstance(value, ast.Name):  # which may make a method
                values[name].append(None)
            elif getattr(value, "attr", "") != name:  # a copy brings no new value
                values[name].append(value)
        self.defined = foreign | values.keys()
        self.constants: dict[str, ast.expr] = {
            name: given[0]
            for name, given in values.items()
            if name not in foreign
            and all(each and is_constant(each) for each in given)
            and len(set(map(ast.dump, given))) == 1
        }


def _truth(node: ast.expr) -> bool | None:
    return bool(node.value) if isinstance(node, ast.Constant) else None


class _Folder(ast.NodeTransformer):
    def __init__(self, function: ast.FunctionDef, members: _Members) -> None:
        self._members = members
        self._read = set(read_by(function))
        bindings = Counter(map(_binds, itertools.islice(ast.walk(function), 1, None)))
        self._constants = {
            target.id: value
            for target, value in _assigned(function).items()
            if isinstance(target, ast.Name) and bindings[target.id] == 1 and is_constant(value)
        }

    def generic_visit(self, node: ast.AST) -> Any:
        super().generic_visit(node)
        for field in ("body", "orelse"):
            if isinstance(statements := getattr(node, field, None), list):
                kept = [each for each in statements if not isinstance(each, ast.Pass)]
                ends = [n for n, each in enumerate(kept, 1) if isinstance(each, ast.Return)]
                kept = kept[: min(ends, default=None)]
                setattr(node, field, kept or ([ast.Pass()] if field == "body" else []))
        return node

    def visit_Name(self, node: ast.Name) -> ast.expr:
        is_fixed = isinstance(node.ctx, ast.Load) and node.id in self._constants
        return deepcopy(self._constants[node.id]) if is_fixed else node

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        self.generic_visit(node)
        constant = self._members.constants.get(node.attr)
        if constant and isinstance(node.ctx, ast.Load) and not has_effect(node):
            return deepcopy(constant)
        return node

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        name = asked_for(node)
        if name and name not in self._members.defined and not has_effect(node.args[0]):
            return node.args[2] if len(node.args) > 2 else ast.Constant(False)
        return node

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        match self.generic_visit(node):
            case ast.Compare(
                ast.Constant(left), [ast.Is() | ast.IsNot() as op], [ast.Constant(None)]
            ):
                return ast.Constant((left is None) == isinstance(op, ast.Is))
        return node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        match self.generic_visit(node):
            case ast.UnaryOp(ast.Not(), ast.Constant(value)):
                return ast.Constant(not value)
        return node

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.expr:
        self.generic_visit(node)
        decisive, values = isinstance(node.op, ast.Or), []
        for value in node.values:
            if _truth(value) in (None, decisive) or value is node.values[-1]:
                values.append(value)
            if _truth(value) == decisive:
                break
        return ast.BoolOp(node.op, values) if len(values) > 1 else values[0]

    def visit_IfExp(self, node: ast.IfExp) -> ast.expr:
        truth = _truth(self.generic_visit(node).test)
        return node if truth is None else node.body if truth else node.orelse

    def visit_If(self, node: ast.If) -> Any:
        truth = _truth(self.generic_visit(node).test)
        if isinstance(node.body[0], ast.Pass) and not node.orelse:
            return _for_effect(node.test)
        return node if truth is None else node.body if truth else node.orelse

    def visit_For(self, node: ast.For) -> Any:
        match self.generic_visit(node):
            case ast.For(iter=ast.Tuple([])):
                return node.orelse
        return node

    def visit_Expr(self, node: ast.Expr) -> ast.stmt:
        return _for_effect(self.generic_visit(node).value)

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.stmt:
        self.generic_visit(node)
        return _for_effect(node.value) if self._is_unread(node.target) else node

    def visit_Assign(self, node: ast.Assign) -> ast.stmt:
        self.generic_visit(node)
        pairs = _pairs(node)
        if pairs[0][1] is node.value:
            node.targets = [target for target in node.targets if not self._is_unread(target)]
            return node if node.targets else _for_effect(node.value)
        pairs = [pair for pair in pairs if has_effect(pair[1]) or not self._is_unread(pair[0])]
        if len(pairs) < 2:
            return ast.Assign([pairs[0][0]], pairs[0][1], lineno=0) if pairs else ast.Pass()
        targets, values = map(list, zip(*pairs, strict=True))
        return ast.Assign(
            [ast.Tuple(targets, ast.Store())], ast.Tuple(values, ast.Load()), lineno=0
        )

    def _is_unread(self, target: ast.expr) -> bool:
        if isinstance(target, ast.Attribute):
            return target.attr not in self._members.read and not has_effect(target)
        return isinstance(target, ast.Name) and target.id not in self._read


def _for_effect(value: ast.expr) -> ast.stmt:
    return ast.Expr(value) if has_effect(value) else ast.Pass()


def _binds(node: ast.AST) -> str | None:
    is_binder = isinstance(node, ast.Name | ast.arg | ast.FunctionDef | ast.ExceptHandler)
    return next(bound_by(node), None) if is_binder else None


def fold(tree: ast.Module, foreign: set[str]) -> None:
    """One round. What it drops may let the next drop more."""
    members = _Members(tree, foreign)
    for node in functions_in(tree):
        was_generator = is_generator(node)
        _Folder(node, members).generic_visit(node)
        if was_generator and not is_generator(node):
            node.body += ast.parse("yield from ()").body
