"""The members of a program's classes. Types are not known here, so a member goes by its name."""

import ast
import io
from array import array
from collections.abc import Callable, Iterable, Iterator
from types import GeneratorType

# An object of MicroPython's own may have these, so they are left as they are.
_BUILT_IN = [str, bytes, bytearray, list, dict, set, int, float, complex, memoryview, array, slice]
_BUILT_IN += [OSError, StopIteration, GeneratorType, io.BufferedRandom]
FOREIGN = {name for kind in _BUILT_IN for name in dir(kind)}
FOREIGN |= {"active", "any", "deinit", "init", "irq", "read_u16", "value", "write_readinto"}


def asked_for(node: ast.AST) -> str | None:
    """The member that a call of `getattr` or `hasattr` names."""
    match node:
        case ast.Call(ast.Name("getattr" | "hasattr"), [_, ast.Constant(str(name)), *_]):
            return name
    return None


def classes_in(tree: ast.Module) -> list[ast.ClassDef]:
    return [node for node in tree.body if isinstance(node, ast.ClassDef)]


def _outside_methods(kind: ast.ClassDef) -> Iterator[ast.AST]:
    """What runs when the class is defined."""
    for member in kind.body:
        is_method = isinstance(member, ast.FunctionDef)
        for part in [member.args, *member.decorator_list] if is_method else [member]:  # type: ignore[attr-defined]
            yield from ast.walk(part)


def read_by_classes(tree: ast.Module) -> set[str]:
    """A member of one of these names would hide what its class's body means by it."""
    nodes = (node for kind in classes_in(tree) for node in _outside_methods(kind))
    return {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Load)}


def places(tree: ast.AST) -> Iterator[tuple[ast.AST, str]]:
    """Each node that names a member, and the field of it that does."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            yield node, "attr"
        elif isinstance(node, ast.Call) and asked_for(node):
            yield node.args[1], "value"
        elif isinstance(node, ast.ClassDef):
            yield from ((each, "name") for each in node.body if isinstance(each, ast.FunctionDef))
            for each in _outside_methods(node):
                if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store):
                    yield each, "id"


def rename(tree: ast.AST, new_name: Callable[[str], str]) -> None:
    for node, field in list(places(tree)):
        setattr(node, field, new_name(getattr(node, field)))


def foreign_members(tree: ast.Module, kept: Iterable[str]) -> set[str]:
    """Those that something outside the program may have, or may use."""
    nodes = list(ast.walk(tree))
    imported = {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
    foreign, defined = {*FOREIGN, *kept, *read_by_classes(tree)}, set()
    for node, field in places(tree):
        name, root = getattr(node, field), node
        while isinstance(root, ast.Attribute):
            root = root.value
        if name.endswith("__") or (root is not node and getattr(root, "id", "") in imported):
            foreign.add(name)
        elif field == "name" or isinstance(getattr(node, "ctx", None), ast.Store):
            defined.add(name)
    used = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    return foreign | (used - defined)


def mark_private(tree: ast.Module, foreign: set[str]) -> None:
    """Renames to `name@class` the members that are only used as `self.name`, and not inherited."""
    shared = set(foreign)
    for node, field in places(tree):
        if field == "value" or (field == "attr" and getattr(node.value, "id", "") != "self"):  # type: ignore[attr-defined]
            shared.add(getattr(node, field))
    bases = {ast.unparse(base) for kind in classes_in(tree) for base in kind.bases}
    for kind in classes_in(tree):
        if kind.bases or kind.name in bases:
            shared.update(getattr(*place) for place in places(kind))
    for kind in classes_in(tree):
        rename(kind, lambda name: name if name in shared else f"{name}@{kind.name}")  # noqa: B023
