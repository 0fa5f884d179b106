"""Made-up modules are linked. In plain Python, the `main` of each of `PROGRAMS` returns 17."""

import pytest

from quakewarden_host.flashing.linker import joining, link
from support.interpreters import run_micropython
from support.random_programs import random_program

OTHER = """
from cmath import sqrt
SIZE = -3
_hidden = [1]
def root(value): return sqrt(value).imag + _hidden[0]
def unused(): return "unreached"
class Base:
    def __init__(self): self._shared = 2
    def spare(self): return "unreached"
"""
PROGRAMS = {
    "one name in two modules": """
from math import sqrt
from quakewarden.other import root
_hidden = [10]
def main(): return root(-4) + sqrt(16) + _hidden[0]
""",
    "a local that hides a global": """
from quakewarden.other import SIZE, root
def main():
    inner = lambda root, SIZE: root + SIZE
    return inner(1, 4) + [root for root in (9,)][0] + root(-36) + SIZE - 1
""",
    "closures and keywords": """
def outer(first, scale=1):
    def inner(second): return (lambda third: (first - second - third) * scale)(1)
    return inner(2)
def main(): return outer(20, scale=1)
""",
    "private members, inherited or used from outside": """
from quakewarden.other import Base
class Child(Base):
    def get(self):
        self._own = 5
        return self._own + self._shared
class Box:
    def __init__(self): self._kept, self._seen, self._named = 1, 4, 6
def main(): return Child().get() + Box()._seen + getattr(Box(), "_named")
""",
    "a handler without a name, in a subclass": """
from quakewarden.other import Base
class Child(Base):
    def get(self):
        try: return [][0]
        except IndexError: return self._shared
def main(): return Child().get() + 15
""",
    "a module handed around": """
from quakewarden import other
def use(module): return module.root(-400) + module.SIZE
def main(): return use(other) - 1
""",
    "a negative constant in a power": """
from quakewarden.other import SIZE
def main(): return SIZE**2 + 8
""",
}
PROGRAMS["members that share a name with a built-in type's, or with each other"] = """
import math
class Pile:
    def __init__(self): self.items, self.floor, self._top = [], 2, 1
    def append(self, item): self.items.append(item)
    def size(self): return len(self.items) + self._top
class Other:
    def __init__(self): self._top, self.weight = 4, 7
    def size(self): return self._top + self.weight
def main():
    pile = Pile()
    pile.append(0)
    return sum(each.size() for each in (pile, Other())) + pile.floor + math.floor(2.5)
"""
PROGRAMS["comprehensions, nested, guarded and after an effect"] = """
def main():
    k, pile, none = 2, [1, 2], None
    grid = [[k * j for j in range(k)] for k in range(k + 1) if k]
    late = (pile.pop(), [item for item in pile])
    guarded = none and [item for item in none]
    first, second = (item + 1 for item in (0, 1))
    total = sum(sum(row) for row in grid) + len(late[1]) + (guarded or 0)
    return total + k + first + second + max(k for k in (9, 3))
"""
PROGRAMS["a method that calls its base's"] = """
from quakewarden.other import Base
class Child(Base):
    def __init__(self):
        super().__init__()
        self._shared += self._more()
    def _more(self): return 15
    def get(self): return self._shared
def main(): return Child().get()
"""
PROGRAMS["an option that nobody gives, and a counter that nobody reads"] = """
class Meter:
    def __init__(self, start, *, hook=None):
        self._total, self._hook, self.last = start, hook, "unreached"
    def add(self, more):
        if self._hook is not None: self._hook("unreached")
        for each in getattr(self, "extras", ()): print("unreached")
        self._total += more
        return self._total
def main(): return Meter(len("0123456789")).add(7)
"""
PROGRAMS["a member that only some objects have"] = """
class Plain: pass
class Marked:
    def __init__(self): self.mark = 17
def main(): return sum(getattr(each, "mark", 0) for each in (Plain(), Marked()))
"""
PROGRAMS["borrowed names do not hide what a class's body reads"] = """
WORDS = ["copy", "copy", "copy", "north", "north"]
FIRST, SECOND = [8], [4]
def helper(self): return 5
class Pile:
    help = helper
    def copy(self): return FIRST + FIRST + FIRST
    def other(self): return SECOND + SECOND
    def get(self, first=FIRST, second=SECOND): return first[0] + second[0]
def main():
    pile = Pile()
    return pile.get() + pile.help() + len(pile.copy() + pile.other()) - len(WORDS)
"""
PROGRAMS["functions that call each other, and a local that hides a built-in"] = """
def even(n): return 1 if n == 0 else odd(n - 1)
def odd(n): return 0 if n == 0 else even(n - 1)
def size(items): return len(items)
def main():
    len = [0] * 16
    return even(6) + size(len)
"""
PROGRAMS["a default and a first iterable belong to the scope outside"] = """
def main():
    k = 8
    return sum([(lambda k=k: k)() for k in (k, k + 1)])
"""
PROGRAMS["a generator that has nothing left to yield"] = """
def steps(is_long=False):
    if is_long: yield "unreached"
def main(): return len(list(steps())) + 17
"""
PROGRAMS["a known module is reached by its name alone"] = """
class User:
    def __init__(self, tools): self._tools = tools
    def get(self): return self._tools.root(-400) + self._tools.SIZE - 1
def main(): return User("unreached").get()
"""
PROGRAMS["a merged function frees what it held"] = """
import gc
def use(size):
    held = bytearray(size)
    return len(held)
def main():
    size = use(len(gc.__name__) * 50_000)
    gc.collect()
    return 17 if gc.mem_alloc() < size else 0
"""


def linked(monkeypatch, program):
    texts = {"quakewarden.first": program, "quakewarden.other": OTHER}
    monkeypatch.setattr(joining, "_text_of", texts.get)
    return link(["quakewarden.first.main"], {}, False, [], {"tools": "quakewarden.other"})


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_linked_program_keeps_its_meaning_and_loses_what_it_never_reaches(
    name, monkeypatch, tmp_path
):
    text = linked(monkeypatch, PROGRAMS[name])
    (tmp_path / "quakewarden.py").write_text(text)
    script = "import quakewarden; print(quakewarden.main() == 17)"
    assert run_micropython(script, tmp_path, modules=".") == "True\n"
    assert "unreached" not in text


def outcome(text):
    names = {"__name__": "quakewarden"}
    exec(text, names)
    return names["main"]()


def test_random_programs_do_the_same_things_in_the_same_order_with_fewer_functions(monkeypatch):
    before = after = 0
    for seed in range(30):
        program = random_program(seed)
        text = linked(monkeypatch, program)
        assert outcome(text) == outcome(program), seed
        before, after = before + program.count("def "), after + text.count("def ")
    assert after < 0.75 * before
