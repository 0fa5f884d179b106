"""Drops the globals, and the members of classes, that a program never reaches.

Types are not known here, so a member stays if any code that stays has its name after a dot, or
asks for it with `getattr` or `hasattr`.
"""

import ast
from collections.abc import Iterator

from quakewarden_host.flashing.linker.members import asked_for
from quakewarden_host.flashing.linker.scopes import bound_by


def _mentions(node: ast.AST) -> Iterator[str]:
    """Members are given as `.name`."""
    for each in ast.walk(node):
        if isinstance(each, ast.Name):
            yield each.id
        elif isinstance(each, ast.Attribute):
            yield "." + each.attr
        elif name := asked_for(each):
            yield "." + name


def _is_needed(member: ast.stmt, mentioned: set[str]) -> bool:
    return any(
        "." + name in mentioned
        or (name.startswith("__") and name != "__repr__")
        or (name.isupper() and name in mentioned)  # by another line of the class's body
        for name in bound_by(member)
    )


def _kept(node: ast.stmt, mentioned: set[str]) -> Iterator[ast.stmt]:
    if isinstance(node, ast.If) and isinstance(node.test, ast.Constant):
        for each in node.body if node.test.value else node.orelse:
            yield from _kept(each, mentioned)
    elif isinstance(node, ast.Import | ast.ImportFrom):
        for alias in node.names:
            if (alias.asname or alias.name) in mentioned:
                module = getattr(node, "module", None)
                yield ast.ImportFrom(module, [alias], 0) if module else ast.Import([alias])
    elif isinstance(node, ast.ClassDef):
        if node.name in mentioned:
            body = [member for member in node.body if _is_needed(member, mentioned)]
            yield ast.ClassDef(node.name, node.bases, [], body or [ast.Pass()], node.decorator_list)
    elif not (names := set(bound_by(node))) or names & mentioned:
        yield node


def prune(statements: list[ast.stmt], exports: list[str], members: list[str]) -> list[ast.stmt]:
    """`exports` and `members` are what code outside may use."""
    mentioned = {*exports, *("." + name for name in members)}
    seen: set[ast.AST] = set()
    while True:
        kept = [each for node in statements for each in _kept(node, mentioned)]
        parts = {
            part
            for node in kept
            for part in (ast.iter_child_nodes(node) if isinstance(node, ast.ClassDef) else [node])
        }
        found = {name for part in parts - seen for name in _mentions(part)}
        if found <= mentioned:
            return kept
        mentioned |= found
        seen |= parts
