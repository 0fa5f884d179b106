"""Makes one small module out of many. MicroPython keeps all code, and every name, in RAM.

`slimming` drops what the host has done for the board, `joining` puts the modules in one
namespace, and `pruning` drops what is never reached. `folding` works out what cannot vary,
`inlining` turns comprehensions into loops, and `merging` does away with functions that are called
once. `shortening` renames, and `writing` makes the text.
"""

import ast

from quakewarden_host.flashing.linker.folding import fix_arguments, fold
from quakewarden_host.flashing.linker.inlining import inline
from quakewarden_host.flashing.linker.joining import Known, join
from quakewarden_host.flashing.linker.members import foreign_members, mark_private
from quakewarden_host.flashing.linker.merging import merge
from quakewarden_host.flashing.linker.pruning import prune
from quakewarden_host.flashing.linker.routines import find_routines
from quakewarden_host.flashing.linker.scopes import bound_by
from quakewarden_host.flashing.linker.shortening import shorten
from quakewarden_host.flashing.linker.writing import text_of

_ROUNDS = 2  # a third gains under 100 bytes


def link(
    exports: list[str], stand_ins: dict[str, str], has_native: bool, kept: list[str], known: Known
) -> str:
    """The text of a module that offers `exports`, each given as `module.name`.

    `stand_ins` has code to add to some modules, where it replaces what has the same name.
    `has_native` says that the board can run machine code. `kept` members keep their names.
    `known` says what some variables and members always are.
    """
    tree = ast.Module(prune(join(exports, stand_ins, has_native, known), exports, kept), [])
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and "." in node.id}
    if missing := used - set(bound_by(tree)):
        raise ImportError("the board's program lacks " + ", ".join(sorted(missing)))
    foreign = foreign_members(tree, kept)
    mark_private(tree, foreign)
    for _ in range(_ROUNDS):
        for routine in find_routines(tree, exports, foreign):
            fix_arguments(routine)
        fold(tree, foreign)
        tree.body = prune(tree.body, exports, kept)
    inline(tree)
    merge(tree, find_routines(tree, exports, foreign))
    tree.body = prune(tree.body, exports, kept)
    fold(tree, foreign)
    shorten(tree, exports, foreign)
    return text_of(tree)
