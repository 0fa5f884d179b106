"""Finds the functions, methods and constructors of which every call is known."""

import ast
from collections import Counter, defaultdict
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass

from quakewarden_host.flashing.linker.members import classes_in, places
from quakewarden_host.flashing.linker.scopes import has_effect, is_constant


@dataclass
class Routine:
    """Each of its calls gives every argument, by position. Its `self` is not among them."""

    definition: ast.FunctionDef
    calls: list[ast.Call]
    has_self: bool

    @property
    def parameters(self) -> list[str]:
        return [each.arg for each in self.definition.args.args[self.has_self :]]


def _in_order(call: ast.Call, signature: ast.arguments, has_self: bool) -> list[ast.expr] | None:
    """A value for each parameter, if they can be worked out in that order."""
    names = [each.arg for each in signature.args + signature.kwonlyargs][has_self:]
    defaults = [None] * (len(signature.args) - len(signature.defaults)) + signature.defaults
    given = dict(zip(names, call.args, strict=False))
    given |= {str(each.arg): each.value for each in call.keywords}
    if len(given) < len(call.args) + len(call.keywords) or given.keys() - names:
        return None
    acting = [name for name in given if not is_constant(given[name])]
    if any(map(has_effect, given.values())) and acting != sorted(acting, key=names.index):
        return None
    values = []
    for name, default in zip(names, (defaults + signature.kw_defaults)[has_self:], strict=True):
        value = given.get(name, deepcopy(default) if default and is_constant(default) else None)
        if value is None or isinstance(value, ast.Starred):
            return None
        values.append(value)
    return values


def _candidates(tree: ast.Module, foreign: set[str]) -> Iterator[Routine]:
    nodes = list(ast.walk(tree))
    calls = defaultdict(list)
    for node in nodes:
        match node:
            case ast.Call(ast.Name(name)):
                calls[name].append(node)
            case ast.Call(ast.Attribute(attr=name)):
                calls["." + name].append(node)
    mentions = Counter(node.id for node in nodes if isinstance(node, ast.Name))
    mentions.update("." + getattr(*place) for place in places(tree))
    for node in tree.body:
        if isinstance(node, ast.FunctionDef) and mentions[node.name] == len(calls[node.name]):
            yield Routine(node, calls[node.name], has_self=False)
    for kind in classes_in(tree):
        for method in (each for each in kind.body if isinstance(each, ast.FunctionDef)):
            if method.name == "__init__" and mentions[kind.name] == len(calls[kind.name]):
                yield Routine(method, calls[kind.name], has_self=True)
            key = "." + method.name
            if method.name not in foreign and mentions[key] == len(calls[key]) + 1:
                yield Routine(method, calls[key], has_self=True)


def find_routines(tree: ast.Module, exports: list[str], foreign: set[str]) -> list[Routine]:
    """Writes out their keywords and defaults. `foreign` are members that are not the program's."""
    exported = [node for node in tree.body if getattr(node, "name", "") in exports]
    outside = exported + [member for node in exported for member in getattr(node, "body", ())]
    outside = [node for node in outside if "@" not in getattr(node, "name", "")]
    routines = []
    for routine in _candidates(tree, foreign):
        definition, signature = routine.definition, routine.definition.args
        if definition in outside or definition.decorator_list or not routine.calls:
            continue
        bound = [_in_order(call, signature, routine.has_self) for call in routine.calls]
        if None in bound or signature.vararg or signature.kwarg:
            continue
        definition.args = ast.arguments(
            [], signature.args + signature.kwonlyargs, None, [], [], None, []
        )
        for call, values in zip(routine.calls, bound, strict=True):
            call.args, call.keywords = list(values or ()), []
        routines.append(routine)
    return routines
