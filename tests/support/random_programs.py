"""Small random programs in the Python that a board runs. Each `main` returns what it did."""

import random

_HEAD = """
STEP = 3 * 4
LOG = []
def note(value):
    LOG.append(value)
    return value
class Box:
    kind = 2
    def __init__(self, value, spare=None):
        self.size, self._fixed, self._unread, self._spare = value, 5, note(value), spare
    def grow(self, by=1):
        self.size += by + self._fixed
        return self._spare or note(self.size)
    def _peek(self): return self.size
    def peek(self): return self._peek() + self.kind
"""


class _Writer:
    """Functions take `box`, `a` and `b`. Most are called once, and each only by an earlier one."""

    def __init__(self, seed):
        self._random = random.Random(seed)
        self._functions = []
        self._count = 0

    def _arguments(self, depth):
        a, b = self.value(depth), self.value(depth)
        return self._random.choice([f"box, {a}, {b}", f"box, {a}", f"box, b={a}, a={b}", "box, 7"])

    def _function(self, is_generator=False):
        self._count += 1
        name, body = f"f{self._count}", self.block(2, is_generator)
        ending = ["yield a", "return b"] if is_generator else [f"return {self.value(1)}"]
        lines = ["c = 0", *body, *ending]
        self._functions.append(f"def {name}(box, a, b=2):" + "".join(f"\n    {x}" for x in lines))
        return name

    def value(self, depth):
        simple = ["a", "b", "c", "0", "1", "STEP", "box.size", "box.peek()", "box.grow()"]
        if not depth or self._count > 12:
            return self._random.choice(simple)

        def part():
            return self.value(depth - 1)

        def call_twice():
            name = self._function()
            return f"{name}({self._arguments(0)}) - {name}({self._arguments(0)})"

        form = self._random.choice(
            [
                lambda: self._random.choice(simple),
                lambda: f"note({part()})",
                lambda: f"{part()} {self._random.choice(['+', '-', '<', 'and', 'or'])} {part()}",
                lambda: f"{part()} if {part()} else {part()}",
                lambda: f"not {part()}",
                lambda: f"max({part()}, {part()}, {part()})",
                lambda: f"sum({part()} for a in (b, {part()}) if {part()})",
                lambda: (
                    f"{self._random.choice(['any', 'all'])}({part()} for c in (0, a, {part()}))"
                ),
                lambda: f"len({{b: {part()} for b in (a, {part()})}})",
                lambda: f"{self._function()}({self._arguments(depth - 1)})",
                lambda: f"{self._function()}({self._arguments(depth - 1)})",
                lambda: f"sum({self._function(True)}({self._arguments(0)}))",
                call_twice,
            ]
        )
        return f"({form()})"

    def block(self, depth, is_generator):
        def inner():
            return ["    " + line for line in self.block(depth - 1, is_generator)]

        forms = [
            lambda: [f"{self._random.choice('abc')} = {self.value(2)}"],
            lambda: [f"{self._random.choice(['c', 'box.size'])} += {self.value(2)}"],
            lambda: [f"a, c = {self.value(1)}, {self.value(1)}"],
            lambda: [f"unread = {self.value(2)}"],
            lambda: [f"note({self.value(2)})"],
            lambda: [self.value(2)],
        ]
        if is_generator and self._count < 12:
            forms.append(lambda: [f"c = yield from {self._function(True)}({self._arguments(1)})"])
        if depth:
            forms += [
                lambda: [f"if {self.value(2)}:", *inner(), f"    return {self.value(1)}"],
                lambda: [f"if {self.value(2)}:", *inner(), "else:", *inner()],
                lambda: [f"for b in ({self.value(1)}, STEP):", *inner()],
                lambda: [
                    "try:",
                    f"    c = {self.value(1)} or sum([1 // a for a in (2, {self.value(1)})])",
                    "except ZeroDivisionError:",
                    "    note(c)",
                ],
            ]
        return [x for _ in range(self._random.randint(1, 3)) for x in self._random.choice(forms)()]

    def program(self):
        main = f"def main(): return {self._function()}(Box(1), len(LOG), 3), LOG"
        return "\n".join([_HEAD, *self._functions, main])


def random_program(seed):
    return _Writer(seed).program()
