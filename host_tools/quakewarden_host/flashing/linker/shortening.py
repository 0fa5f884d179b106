"""Renames what nothing outside can name.

MicroPython stores each distinct name once, and strings are names too. So the globals and the
members borrow the words that the program has to hold anyway, every class uses the same few for its
private members, and every function for its arguments.
"""

import ast
import builtins
import itertools
import keyword
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from quakewarden_host.flashing.linker import members
from quakewarden_host.flashing.linker.scopes import ScopedTransformer, bound_by

_KNOWN_TO_THE_COMPILER = {"const", "micropython", "self", *vars(builtins)}


def _by_use(names: Iterable[str]) -> list[str]:
    return [name for name, _ in Counter(names).most_common()]


def _lend(words: list[str], taken: set[str]) -> Iterator[str]:
    for word in itertools.chain(words, (f"_{number}" for number in itertools.count())):
        is_name = word.isascii() and word.isidentifier() and not keyword.iskeyword(word)
        if is_name and word not in taken and not word.startswith("__"):
            yield word


def _words(tree: ast.Module, foreign: set[str]) -> list[str]:
    """The strings and names that stay as they are, the most used first."""
    words = []
    for node in ast.walk(tree):
        match node:
            case ast.Constant(str(word)):
                words.append(word)
            case ast.keyword(str(word)) | ast.Name(word) if isinstance(
                node, ast.keyword
            ) or word in vars(builtins):
                words.append(word)
            case ast.Attribute(attr=word) if word in foreign:
                words.append(word)
    return _by_use(words)


class _Variables(ScopedTransformer):
    """Renames the `globals`. Locals get names that no global has; only arguments' are stored."""

    def __init__(self, globals: dict[str, str], keywords: set[str]) -> None:
        super().__init__()
        self._globals, self._keywords = globals, keywords
        self._arguments: dict[ast.AST | None, dict[str, str]] = defaultdict(dict)

    def _new(self, name: str, binder: ast.AST | None) -> str:
        if binder is None or isinstance(binder, ast.ClassDef) or name in self._keywords:
            return self._globals.get(name, name)
        return self._arguments[binder].get(name, f"_local_{name}")

    def visit_ClassDef(self, node: ast.ClassDef | ast.FunctionDef) -> ast.AST:
        node.name = self._new(node.name, self.scopes[-2][0] if len(self.scopes) > 1 else None)
        return self.generic_visit(node)

    visit_FunctionDef = visit_ClassDef

    def visit_ExceptHandler(self, node: ast.ExceptHandler) -> ast.AST:
        node.name = node.name and self._new(node.name, self.binder_of(node.name))
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        if node.arg not in self._keywords:
            taken = sum(len(self._arguments[scope]) for scope, _ in self.scopes)
            node.arg = self._arguments[self.scopes[-1][0]].setdefault(node.arg, f"_a{taken}")
        return node

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return ast.Name(self._new(node.id, self.binder_of(node.id)), node.ctx)


def _shorten_variables(
    tree: ast.Module, exports: list[str], foreign: set[str], words: list[str]
) -> None:
    nodes = list(ast.walk(tree))
    keywords = {"self"} | {node.arg for node in nodes if isinstance(node, ast.keyword) and node.arg}
    public = {name: name.rpartition(".")[2] for name in exports}
    taken = keywords | _KNOWN_TO_THE_COMPILER | set(public.values())
    taken |= {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
    # A member that keeps its name would hide a global of that name from its class's body.
    bodies = (member for kind in members.classes_in(tree) for member in kind.body)
    taken |= foreign.intersection(name for member in bodies for name in bound_by(member))
    names = [node.id for node in nodes if isinstance(node, ast.Name)] + list(bound_by(tree))
    joined = _by_use(
        name for name in names if "." in name and "@" not in name and name not in public
    )
    _Variables(dict(zip(joined, _lend(words, taken), strict=False)) | public, keywords).visit(tree)


def _shorten_members(tree: ast.Module, foreign: set[str], words: list[str]) -> None:
    by_class = defaultdict(list)  # those that are not private are under ""
    for name in _by_use(getattr(*place) for place in members.places(tree)):
        if name not in foreign:
            by_class[name.partition("@")[2]].append(name)
    shared, lent = by_class.pop("", []), _lend(words, foreign | members.read_by_classes(tree))
    private = list(itertools.islice(lent, max(map(len, by_class.values()), default=0)))
    new = dict(zip(shared, lent, strict=False))
    for names in by_class.values():
        new.update(zip(names, private, strict=False))
    members.rename(tree, lambda name: new.get(name, name))


def shorten(tree: ast.Module, exports: list[str], foreign: set[str]) -> None:
    """`foreign` members keep their names."""
    words = _words(tree, foreign)
    _shorten_variables(tree, exports, foreign, words)
    # `hasattr` may be asked of anything, which might have a member of the borrowed name.
    asked = {name for node in ast.walk(tree) if (name := members.asked_for(node))}
    _shorten_members(tree, foreign | asked, words)
