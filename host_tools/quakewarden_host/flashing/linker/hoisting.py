"""Replaces parts of expressions by statements that run first, and keeps the order of the work."""

import ast
from abc import ABC, abstractmethod
from collections.abc import Iterator

from quakewarden_host.flashing.linker.scopes import SCOPES, is_constant, read_by


def assignment(name: str, value: ast.expr) -> ast.stmt:
    return ast.Assign([ast.Name(name, ast.Store())], value, lineno=0)


def is_settled(node: ast.AST) -> bool:
    """Whether no call can change its value."""
    return isinstance(node, ast.Name) or is_constant(node)


def _operands(node: ast.AST) -> list[ast.expr]:
    """In the order in which they are worked out. Empty for a form that is left alone."""
    match node:
        case ast.Call(ast.Attribute(value=first) | first, positional, keywords):
            if not any(isinstance(each, ast.Starred) for each in positional):
                return [first, *positional, *(each.value for each in keywords)]
        case ast.BoolOp(values=parts) | ast.Tuple(parts) | ast.List(parts):
            return [] if any(isinstance(each, ast.Starred) for each in parts) else parts
        case ast.IfExp(test, body, orelse):
            return [test, body, orelse]
        case ast.BinOp(left, right=right) | ast.Compare(left, comparators=[right]):
            return [left, right]
        case ast.Attribute(first) | ast.Subscript(first) | ast.UnaryOp(operand=first):
            return [first]
        case ast.If(first) | ast.For(iter=first) | ast.AugAssign(ast.Name(), value=first):
            return [first]
        case ast.Assign(value=value) | ast.Expr(value) | ast.Return(value) if value:
            return [value]
    return []


def _replace(tree: ast.AST, old: ast.AST, new: ast.AST) -> None:
    for node in ast.walk(tree):
        for field, value in ast.iter_fields(node):
            if value is old:
                setattr(node, field, new)
                return
            if isinstance(value, list) and old in value:
                value[value.index(old)] = new
                return


class Hoister(ABC):
    """Its variables are numbered afresh for each statement, to keep the function's frame small."""

    def __init__(self, function: ast.FunctionDef, prefix: str) -> None:
        self._function, self._prefix = function, prefix
        self.variables: list[str] = []

    @abstractmethod
    def wants(self, node: ast.expr) -> bool: ...

    @abstractmethod
    def expand(self, node: ast.expr, result: str | None) -> list[ast.stmt]:
        """Statements that work out a wanted `node`, and assign it to `result` if there is one."""

    def afterwards(self) -> list[ast.stmt]:
        """What follows a statement that needed `variables`, unless the function ends there."""
        return []

    def variable(self) -> str:
        self.variables.append(f"{self._prefix}{len(self.variables)}")
        return self.variables[-1]

    def rewrite(self) -> None:
        self._function.body = self._block(self._function.body, is_last=True)

    def _block(self, block: list[ast.stmt], is_last: bool) -> list[ast.stmt]:
        done: list[ast.stmt] = []
        for node in block:
            ends = isinstance(node, ast.Return) or (is_last and node is block[-1])
            for inner in _blocks(node):
                inner[:] = self._block(inner, ends and isinstance(node, ast.If))
            self.variables = []
            done += self._statement(node)
            done += [] if ends else self.afterwards()
        return done

    def _nested(self, block: list[ast.stmt]) -> list[ast.stmt]:
        """As `_block`, for statements that were made here, whose variables are still in use."""
        for node in block:
            for inner in _blocks(node):
                inner[:] = self._nested(inner)
        return [each for node in block for each in self._statement(node)]

    def _holds_wanted(self, node: ast.AST) -> bool:
        is_wanted = isinstance(node, ast.expr) and self.wants(node)
        return is_wanted or any(map(self._holds_wanted, _operands(node)))

    def _statement(self, node: ast.stmt) -> list[ast.stmt]:
        match node:
            case ast.Expr(value) if self.wants(value):
                return self._nested(self.expand(value, None)) or [ast.Pass()]
            case ast.Assign([ast.Name(name)], value) if self._holds_wanted(value):
                if self._may_build_in(name, value) and (steps := self._steps(value, name)):
                    return self._nested(steps)
        return [*self._hoist_operands(node), node]

    def _may_build_in(self, name: str, value: ast.expr) -> bool:
        """Whether nothing can see the variable while its new value is half made."""
        has_handler = any(isinstance(each, ast.Try) for each in ast.walk(self._function))
        return name in self.variables or not (has_handler or name in read_by(value))

    def _steps(self, node: ast.expr, result: str) -> list[ast.stmt]:
        """Statements that assign `node` to `result`, if it is wanted or is a choice."""
        if self.wants(node):
            return self.expand(node, result)
        match node:
            case ast.IfExp(test, body, orelse):
                return [ast.If(test, [assignment(result, body)], [assignment(result, orelse)])]
            case ast.BoolOp(op, [first, *others]):
                so_far: ast.expr = ast.Name(result, ast.Load())
                test = so_far if isinstance(op, ast.And) else ast.UnaryOp(ast.Not(), so_far)
                rest = ast.BoolOp(op, others) if len(others) > 1 else others[0]
                return [assignment(result, first), ast.If(test, [assignment(result, rest)], [])]
        return []

    def _hoist_operands(self, node: ast.AST) -> list[ast.stmt]:
        operands, hoisted = _operands(node), []
        holding = [place for place, each in enumerate(operands, 1) if self._holds_wanted(each)]
        needed = operands[: max(holding, default=0)]
        for each in needed:
            is_whole = self.wants(each) or isinstance(each, ast.BoolOp | ast.IfExp)
            if each is needed[-1] and not is_whole:
                hoisted += self._hoist_operands(each)
            elif not is_settled(each):
                name = self.variable()
                hoisted += self._statement(assignment(name, each))
                _replace(node, each, ast.Name(name, ast.Load()))
        return hoisted


def _blocks(node: ast.stmt) -> Iterator[list[ast.stmt]]:
    if not isinstance(node, SCOPES):
        yield from filter(None, (getattr(node, field, None) for field in ("body", "orelse")))
