"""Two made-up modules are linked. In plain Python, each `main` returns 17."""

import pytest

from quakewarden_host.flashing.linker import joining, link
from support.interpreters import run_micropython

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


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_linked_program_keeps_its_meaning_and_loses_what_it_never_reaches(
    name, monkeypatch, tmp_path
):
    texts = {"quakewarden.first": PROGRAMS[name], "quakewarden.other": OTHER}
    monkeypatch.setattr(joining, "_text_of", texts.get)
    text = link(["quakewarden.first.main"], {}, has_native=False, kept=[], known={})
    (tmp_path / "quakewarden.py").write_text(text)
    script = "import quakewarden; print(quakewarden.main() == 17)"
    assert run_micropython(script, tmp_path, modules=".") == "True\n"
    assert "unreached" not in text
