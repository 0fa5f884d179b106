"""Drops from a module what only a type checker, a reader or the host needs."""

import ast
from typing import Any

from quakewarden_host.flashing.linker.scopes import is_machine_code

_ON_CPYTHON = "sys.implementation.name == 'cpython'"
_CHECKS = ("raise settings.error(", "settings.need_", "raise InputError(")
_COUNTERS = ("self.counts[", "self._counts[", "self.totals.")  # which only a station shows


def _is_check(node: ast.stmt) -> bool:
    """Whether it only checks settings, as the host has done before it flashes."""
    if isinstance(node, ast.If | ast.For):
        return not node.orelse and all(map(_is_check, node.body))
    return isinstance(node, ast.Raise | ast.Expr) and ast.unparse(node).startswith(_CHECKS)


def _is_counting(node: ast.AST) -> bool:
    match node:
        case ast.AugAssign(target) | ast.Assign([target]):
            return ast.unparse(target).startswith(_COUNTERS)
    return False


class Slimmer(ast.NodeTransformer):
    def visit(self, node: ast.AST) -> Any:
        if isinstance(node, ast.Assert) or (isinstance(node, ast.stmt) and _is_check(node)):
            return ast.Pass()
        return ast.Pass() if _is_counting(node) else super().visit(node)

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        match node.exc:
            case ast.Call(
                ast.Name("GcfError") as kind
            ):  # a board drops the block, and reads no text
                node.exc = kind
        return self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        is_asked = node.id == "TYPE_CHECKING" and isinstance(node.ctx, ast.Load)
        return ast.Constant(False) if is_asked else node

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        is_asked = isinstance(node.left, ast.Attribute) and ast.unparse(node) == _ON_CPYTHON
        return ast.Constant(False) if is_asked else self.generic_visit(node)

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        return ast.Pass() if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        if node.value is None:
            return ast.Pass()
        return self.generic_visit(ast.Assign([node.target], node.value, lineno=0))

    def visit_Call(self, node: ast.Call) -> Any:
        is_const = isinstance(node.func, ast.Name) and node.func.id == "const"
        return self.visit(node.args[0]) if is_const else self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        if not is_machine_code(node):  # whose compiler reads the types
            node.returns = None
            for each in ast.walk(node.args):
                if isinstance(each, ast.arg):
                    each.annotation = None
        return self.generic_visit(node)
