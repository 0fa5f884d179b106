"""Puts a function's body in the place of its only call. Besides its code, each function takes
MicroPython about 50 bytes to hold, and a program has hundreds."""

import ast
from copy import deepcopy

from quakewarden_host.flashing.linker.hoisting import Hoister, assignment, is_settled
from quakewarden_host.flashing.linker.routines import Routine
from quakewarden_host.flashing.linker.scopes import (
    SCOPES,
    bound_by,
    functions_in,
    is_generator,
    read_by,
)

_GIVE_NUMBERS = {"abs", "divmod", "exp", "int", "len", "log", "max", "min", "range", "round", "sum"}


def _returns(statements: list[ast.stmt]) -> int:
    return sum(isinstance(each, ast.Return) for node in statements for each in ast.walk(node))


def _without_returns(statements: list[ast.stmt], result: str | None) -> list[ast.stmt] | None:
    """They assign to `result` instead. None if one is in a loop, or would need code repeated."""
    for index, node in enumerate([*statements, ast.Return(None)]):
        before, rest = statements[:index], statements[index + 1 :]
        if isinstance(node, ast.Return):
            if result:
                return [*before, assignment(result, node.value or ast.Constant(None))]
            return [*before, ast.Expr(node.value)] if node.value else before
        if isinstance(node, ast.If) and _returns([node]):
            branches = [node.body, node.orelse]
            going_on = [b for b in branches if not (b and isinstance(b[-1], ast.Return))]
            if rest and len(going_on) > 1:
                return None
            body, orelse = (_without_returns(branch + rest, result) for branch in branches)
            if body is None or orelse is None:
                return None
            return [*before, ast.If(node.test, body or [ast.Pass()], orelse)]
        if _returns([node]):
            return None
    return None


def _locals_of(function: ast.FunctionDef) -> list[str]:
    return list(
        dict.fromkeys(n for part in [function.args, *function.body] for n in bound_by(part))
    )


def _can_be_merged(function: ast.FunctionDef) -> bool:
    parts = (each for node in function.body for each in ast.walk(node))
    is_flat = not any(isinstance(each, SCOPES) for each in parts)
    return is_flat and _without_returns(function.body, None) is not None


def _may_hold_much(statements: list[ast.stmt]) -> list[str]:
    """The variables that they bind to anything but the result of plain arithmetic."""
    names = []
    for node in (each for statement in statements for each in ast.walk(statement)):
        match node:
            case ast.Assign(targets, value) if not _is_small(value):
                names += [name for target in targets for name in bound_by(target)]
            case (
                ast.For(target, value) | ast.NamedExpr(target, value) | ast.withitem(value, target)
            ):
                names += bound_by(target) if target and not _is_small(value) else []
    return names


def _is_small(value: ast.expr) -> bool:
    match value:
        case ast.Tuple(parts):
            return all(map(_is_small, parts))
        case ast.Call(ast.Name(name)):
            return name in _GIVE_NUMBERS
    return isinstance(value, ast.Constant | ast.Compare | ast.BinOp | ast.UnaryOp)


class _Merger(Hoister):
    """`ready` has, by its call, each function that may be merged."""

    def __init__(self, caller: ast.FunctionDef, ready: dict[ast.AST, Routine]) -> None:
        super().__init__(caller, "_m")
        self._ready, self._hiding = ready, {"super", *_locals_of(caller)}
        self._holding: list[str] = []

    def wants(self, node: ast.expr) -> bool:
        is_iterated = isinstance(node, ast.YieldFrom)
        routine = self._ready.get(node.value if isinstance(node, ast.YieldFrom) else node)
        if not routine or is_generator(routine.definition) != is_iterated:
            return False
        outer_names = set(read_by(routine.definition)).difference(_locals_of(routine.definition))
        return outer_names.isdisjoint(self._hiding)

    def expand(self, node: ast.expr, result: str | None) -> list[ast.stmt]:
        routine = self._ready.pop(node.value if isinstance(node, ast.YieldFrom) else node)
        (call,), callee = routine.calls, routine.definition
        owner = [call.func.value] if isinstance(call.func, ast.Attribute) else []
        given = dict(zip((each.arg for each in callee.args.args), owner + call.args, strict=True))
        assigned = {name for each in callee.body for name in bound_by(each)}
        meanings: dict[str, ast.expr] = {}
        entry = []
        for name in _locals_of(callee):
            if name not in assigned and is_settled(given[name]):
                meanings[name] = given[name]
            else:
                own = self.variable()
                meanings[name] = ast.Name(own, ast.Load())
                entry += [assignment(own, given[name])] if name in given else []
        body = [_Renamer(meanings).visit(each) for each in callee.body]
        merged = entry + (_without_returns(body, result) or [])
        self._holding += _may_hold_much(merged)
        return merged

    def afterwards(self) -> list[ast.stmt]:
        """A call's variables end with it, and so free what they hold."""
        holding, self._holding = self._holding, []
        targets: list[ast.expr] = [ast.Name(n, ast.Store()) for n in self.variables if n in holding]
        return [ast.Assign(targets, ast.Constant(None), lineno=0)] if targets else []


class _Renamer(ast.NodeTransformer):
    def __init__(self, meanings: dict[str, ast.expr]) -> None:
        self._meanings = meanings

    def visit_Name(self, node: ast.Name) -> ast.expr:
        meaning = self._meanings.get(node.id, node)
        return (
            ast.Name(meaning.id, node.ctx) if isinstance(meaning, ast.Name) else deepcopy(meaning)
        )

    def visit_ExceptHandler(self, node: ast.ExceptHandler) -> ast.AST:
        node.name = node.name and ast.unparse(self._meanings[node.name])
        return self.generic_visit(node)


def merge(tree: ast.Module, routines: list[Routine]) -> None:
    """The merged functions are spent, and left for pruning to drop."""
    single = {each.calls[0]: each for each in routines if len(each.calls) == 1}
    ready: dict[ast.AST, Routine] = {}
    begun = set()

    def merge_into(function: ast.FunctionDef) -> None:
        begun.add(function)
        calls = [node for node in ast.walk(function) if node in single]
        for call in calls:
            routine = single[call]
            callee = routine.definition
            if callee not in begun:
                merge_into(callee)
            if callee in done and callee.name != "__init__" and _can_be_merged(callee):
                ready[call] = routine
        if not ready.keys().isdisjoint(calls):
            _Merger(function, ready).rewrite()
        done.add(function)

    done: set[ast.FunctionDef] = set()  # one that has only begun is its own caller
    for function in functions_in(tree):
        if function not in begun:
            merge_into(function)
