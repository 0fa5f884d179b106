"""What a piece of code binds, reads and does, and which of the names in it are its module's."""

import ast
from collections.abc import Iterator
from typing import Any

_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
SCOPES = (ast.FunctionDef, ast.Lambda, ast.ClassDef, *_COMPREHENSIONS)
_EFFECTS = (ast.Call, ast.Yield, ast.YieldFrom, ast.NamedExpr)


def bound_by(node: ast.AST) -> Iterator[str]:
    """The names that `node` binds in the scope where it stands, other than by importing."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef | ast.ExceptHandler) and node.name:
        yield node.name
    elif isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
        yield node.id
    elif isinstance(node, ast.arg):
        yield node.arg
    if not isinstance(node, SCOPES):
        for child in ast.iter_child_nodes(node):
            yield from bound_by(child)


def functions_in(tree: ast.Module) -> list[ast.FunctionDef]:
    """Its functions and methods, but for those that become machine code."""
    members = [each for node in tree.body if isinstance(node, ast.ClassDef) for each in node.body]
    functions = [node for node in tree.body + members if isinstance(node, ast.FunctionDef)]
    return [node for node in functions if not is_machine_code(node)]


def read_by(tree: ast.AST) -> Iterator[str]:
    for node in ast.walk(tree):
        match node:
            case ast.Name(name, ast.Load() | ast.Del()) | ast.AugAssign(ast.Name(name)):
                yield name


def has_effect(tree: ast.AST) -> bool:
    """Reading a property is taken to have none."""
    return any(isinstance(node, _EFFECTS) for node in ast.walk(tree))


def is_whole_number(node: ast.AST) -> bool:
    """Arithmetic that the compiler works out."""
    if isinstance(node, ast.BinOp) and not isinstance(node.op, ast.Div | ast.Pow):
        return is_whole_number(node.left) and is_whole_number(node.right)
    if isinstance(node, ast.UnaryOp):
        return is_whole_number(node.operand)
    return isinstance(node, ast.Constant) and isinstance(node.value, int)


def is_constant(node: ast.AST) -> bool:
    """A joined global counts, since no function can bind one."""
    match node:
        case ast.Constant() | ast.Tuple([]) | ast.UnaryOp(ast.USub(), ast.Constant()):
            return True
    return is_whole_number(node) or (isinstance(node, ast.Name) and "." in node.id)


def is_generator(node: ast.AST) -> bool:
    return any(
        isinstance(part, ast.Yield | ast.YieldFrom)
        or (not isinstance(part, SCOPES) and is_generator(part))
        for part in ast.iter_child_nodes(node)
    )


def is_machine_code(function: ast.FunctionDef) -> bool:
    return "micropython.viper" in map(ast.unparse, function.decorator_list)


def _worked_out_before(scope: ast.AST) -> list[ast.expr | None]:
    """The parts of it that belong to the scope outside."""
    if isinstance(scope, _COMPREHENSIONS):
        return [scope.generators[0].iter]
    if isinstance(scope, ast.FunctionDef | ast.Lambda):
        return [*scope.args.defaults, *scope.args.kw_defaults]
    return []


class ScopedTransformer(ast.NodeTransformer):
    """Keeps track of the scopes that enclose the node being visited."""

    def __init__(self) -> None:
        self.scopes: list[tuple[ast.AST, set[str]]] = []

    def visit(self, node: ast.AST) -> Any:
        if self.scopes and node in _worked_out_before(self.scopes[-1][0]):
            inner = self.scopes.pop()
            visited = self.visit(node)
            self.scopes.append(inner)
            return visited
        if not isinstance(node, SCOPES):
            return super().visit(node)
        names = {name for child in ast.iter_child_nodes(node) for name in bound_by(child)}
        self.scopes.append((node, names))
        visited = super().visit(node)
        self.scopes.pop()
        return visited

    def binder_of(self, name: str) -> ast.AST | None:
        """None for a name of the module's, or a built-in one."""
        for depth, (node, names) in enumerate(reversed(self.scopes)):
            if name in names and not (depth and isinstance(node, ast.ClassDef)):
                return node
        return None
