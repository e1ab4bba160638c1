"""The tree a formula is parsed into."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

Scalar = Literal[
    "number", "name", "index", "call", "series", "sum", "negative", "product", "inverse", "power", "group", "comparison"
]
Kind = Scalar | Literal["reduction", "slice", "range"]  # The last three are rewritten before a problem is built.
EULER = "ℯ"  # For np.e and its like, which no header or neighbour can make a variable.

GREEK = dict(
    zip(
        re.findall(
            r"\w+",
            "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau phi chi psi omega",
        ),
        "αβγδεζηθκλμνξπρστφχψω",
        strict=True,
    )
)


@dataclass(frozen=True)
class Node:
    """A series has its index, first value, last value and body as children; `text` is `sum`, `prod` or `for`.

    A comparison has its sides as children, and its signs, with spaces between them, as `text`.
    """

    kind: Kind
    position: int
    text: str = ""
    children: tuple["Node", ...] = ()
    depth: int = 0

    def walk(self) -> Iterator["Node"]:
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.children))

    def free_names(self) -> dict[str, int]:
        """The names in use, other than the indices of sums, each with its first position."""
        if self.kind == "name":
            return {self.text: self.position}
        if self.kind == "series":
            index, first, last, body = self.children
            inside = {name: at for name, at in body.free_names().items() if name != index.text}
            return inside | last.free_names() | first.free_names()
        names: dict[str, int] = {}
        for child in reversed(self.children):
            names.update(child.free_names())
        return names


class Doubt(NamedTuple):
    """The text from `start` to `end` has a second reading, which `other` would give in its place."""

    message: str
    start: int
    end: int
    other: str


@dataclass(frozen=True)
class Statement:
    """`left = right`, or `right` alone. A trailing `for i = a..b` makes `family` the index and its two ends."""

    left: Node | None
    right: Node
    family: tuple[Node, ...] = ()
    doubts: tuple[Doubt, ...] = ()

    def difference(self) -> Node:
        """The statement as one expression that is zero where the equation holds."""
        body = difference(self.left, self.right) if self.left else self.right
        return Node("series", self.family[0].position, "for", (*self.family, body)) if self.family else body


def difference(left: Node, right: Node) -> Node:
    subtracted = Node("group", right.position, "", (right,)) if right.kind in ("sum", "negative") else right
    return Node("sum", left.position, "", (left, Node("negative", right.position, "", (subtracted,))))


def natural_order(name: str) -> tuple[list[str | tuple[int, str]], str]:
    """Sorts x2 before x10, and E between c and gamma."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [(len(part.lstrip("0")), part.lstrip("0")) if i % 2 else part for i, part in enumerate(parts)], name
