"""Turns comprehensions into loops. To MicroPython each is a function of its own, which takes 80
bytes to hold, and a call, stack and several allocations to run."""

import ast

from quakewarden_host.flashing.linker.hoisting import Hoister, assignment
from quakewarden_host.flashing.linker.scopes import bound_by

# These take all that a generator gives, so a list does as well.
_CONSUMERS = {"array", "bytes", "list", "max", "min", "sorted", "sum"}
_Comprehension = ast.ListComp | ast.DictComp | ast.GeneratorExp


def _comprehension(node: ast.expr) -> _Comprehension | None:
    match node:
        case ast.ListComp() | ast.DictComp():
            return node
        case ast.Call(ast.Name("any" | "all"), [ast.GeneratorExp(generators=[_]) as inner]):
            return inner
    return None


class _Looper(Hoister):
    def wants(self, node: ast.expr) -> bool:
        # A function that is made inside might outlive the loop's variables.
        parts = ast.walk(node) if _comprehension(node) else None
        return bool(parts and not any(isinstance(each, ast.Lambda) for each in parts))

    def expand(self, node: ast.expr, result: str | None) -> list[ast.stmt]:
        inner, result = _comprehension(node), result or self.variable()
        assert inner
        own = {name for each in inner.generators for name in bound_by(each.target)}
        renamed = {name: self.variable() for name in sorted(own)}
        outside = set(ast.walk(inner.generators[0].iter))
        for each in ast.walk(inner):
            if isinstance(each, ast.Name) and each not in outside:
                each.id = renamed.get(each.id, each.id)
        start, body = _start_and_step(node, inner, result)
        for generator in reversed(inner.generators):
            for test in reversed(generator.ifs):
                body = ast.If(test, [body], [])
            body = ast.For(generator.target, generator.iter, [body], [], lineno=0)
        return [assignment(result, start), body]


def _start_and_step(
    node: ast.expr, inner: _Comprehension, result: str
) -> tuple[ast.expr, ast.stmt]:
    so_far = ast.Name(result, ast.Load())
    if isinstance(inner, ast.DictComp):
        entry = ast.Subscript(so_far, inner.key, ast.Store())
        return ast.Dict([], []), ast.Assign([entry], inner.value, lineno=0)
    if isinstance(node, ast.Call):
        is_any = ast.unparse(node.func) == "any"
        settles = inner.elt if is_any else ast.UnaryOp(ast.Not(), inner.elt)
        leave = [assignment(result, ast.Constant(is_any)), ast.Break()]
        return ast.Constant(not is_any), ast.If(settles, leave, [])
    append = ast.Attribute(so_far, "append", ast.Load())
    return ast.List([], ast.Load()), ast.Expr(ast.Call(append, [inner.elt], []))


def _as_list(node: ast.expr) -> ast.expr:
    return ast.ListComp(node.elt, node.generators) if isinstance(node, ast.GeneratorExp) else node


def inline(tree: ast.Module) -> None:
    for node in ast.walk(tree):
        match node:
            case ast.Call(ast.Name(name)) if name in _CONSUMERS:
                node.args = list(map(_as_list, node.args))
            case ast.Assign([ast.Tuple()]):
                node.value = _as_list(node.value)
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            _Looper(node, "_c").rewrite()
