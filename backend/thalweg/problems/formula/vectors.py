"""Rewrites whole vectors and slices, as NumPy and MATLAB have them, into sums and families over an index."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count

from thalweg.errors import InputError
from thalweg.problems.formula.functions import MANY
from thalweg.problems.formula.graph import Frame, Scope
from thalweg.problems.formula.tree import Node

Extents = Callable[[str], range | None]


def number(value: int, at: int) -> Node:
    return Node("number", at, str(value)) if value >= 0 else Node("negative", at, "", (number(-value, at),))


def has_vectors(tree: Node) -> bool:
    return any(part.kind in ("reduction", "slice", "range") or _from_the_end(part) for part in tree.walk())


def _from_the_end(part: Node) -> bool:
    if part.kind != "index":
        return False
    index = part.children[0]
    return "end" in index.free_names() or (index.kind == "negative" and index.children[0].kind == "number")


def vector_names(trees: Sequence[Node], declared: Collection[str], known: Collection[str]) -> set[str]:
    """Names that are indexed somewhere. If a sum(…) holds none: the header's only name, its own only name, or x."""
    parts = [part for tree in trees for part in tree.walk()]
    names = {part.text for part in parts if part.kind in ("index", "slice")}
    for part in (part for part in parts if part.kind == "reduction"):
        for argument in part.children[: 2 if part.text == "dot" else 1]:
            free = argument.free_names().keys() - {*known, "n", "end"}
            if not free & names and not any(inner.kind == "slice" for inner in argument.walk()):
                names |= next((set(group) for group in (free, declared) if len(group) == 1), free & {"x"})
    return names


@dataclass(frozen=True)
class Vectors:
    """`extents` gives the indices of each name that is a vector."""

    extents: Extents
    known: Scope

    def scalar(self, tree: Node) -> Node:
        """With every sum(…), norm(…) and the like written as a series. Vectors outside them stay."""
        return self._rewritten(tree) if has_vectors(tree) else tree

    def family(self, tree: Node) -> tuple[Node, tuple[Node, ...]]:
        """One entry of a tree whose value is a vector, with the index and its ends; or a scalar, with nothing."""
        vectors = [(part, self._indices(part)) for part in self._parts(tree)]
        if not vectors:
            return tree, ()
        taken, at = {part.text for part in tree.walk()}, tree.position
        index = Node("name", at, next(name for name in chain("ijk", map("i{}".format, count())) if name not in taken))
        lead = vectors[0][1]
        for part, indices in vectors:
            if len(indices) != len(lead):
                raise InputError("", f"This has {len(indices)} entries, but goes with {len(lead)}.", part.position)
        first = lead.start if lead.step == 1 else 0
        entries = {id(part): _entry(part, index, indices, first) for part, indices in vectors}

        def replaced(part: Node) -> Node:
            return entries.get(id(part)) or replace(part, children=tuple(map(replaced, part.children)))

        return replaced(tree), (index, number(first, at), number(first + len(lead) - 1, at))

    def _parts(self, part: Node) -> Iterator[Node]:
        if part.kind in ("slice", "range") or (part.kind == "name" and self.extents(part.text) is not None):
            yield part
        elif part.kind != "index":
            for child in part.children:
                yield from self._parts(child)

    def _rewritten(self, part: Node) -> Node:
        part = replace(part, children=tuple(map(self._rewritten, part.children)))
        if _from_the_end(part) and (extent := self.extents(part.text)):
            index = part.children[0]
            place = self._whole(index, extent[-1]) + (0 if "end" in index.free_names() else extent.stop)
            return replace(part, children=(number(place, index.position),))
        return self._reduced(part) if part.kind == "reduction" else part

    def _reduced(self, part: Node) -> Node:
        at, kind, (inside, *others) = part.position, part.text, part.children
        if kind == "dot":
            inside = Node("product", at, "", tuple(map(_grouped, part.children)))
        body, span = self.family(inside)
        if not span:
            raise InputError("", f"Nothing in this {kind} is a vector. Write sum(i = 1..n, x[i]^2).", at)
        steps = range(self._whole(span[1]), self._whole(span[2]) + 1)

        def total(term: Node, over: Sequence[Node] = span) -> Node:
            return Node("series", at, "prod" if kind == "prod" else "sum", (*over, term))

        match kind:
            case "len":
                return number(len(steps), at)
            case "mean":
                return Node("product", at, "", (total(body), Node("inverse", at, "", (number(len(steps), at),))))
            case "min" | "max":
                if not 0 < len(steps) <= MANY:
                    raise InputError("", f"{kind} takes from 1 to {MANY:,} entries.", at)
                return Node("call", at, kind, tuple(total(body, (span[0], *[number(k, at)] * 2)) for k in steps))
            case "norm" if not others or self._whole(others[0]) == 2:
                return Node("call", at, "sqrt", (total(Node("power", at, "", (_grouped(body), number(2, at)))),))
            case "norm":
                if self._whole(others[0]) != 1:
                    raise InputError("", "A norm is of order 1 or 2.", others[0].position)
                return total(Node("call", at, "abs", (body,)))
        return total(body)

    def _whole(self, part: Node, end: int = 0) -> int:
        scope = Scope({**self.known.values, "end": float(end)})
        return int(scope.whole_numbers(part, Frame())[0])

    def _indices(self, part: Node) -> range:
        """Of a whole vector or a slice, its entries' indices; of a range, its values."""
        extent = self.extents(part.text) if part.kind != "range" else range(0)
        if extent is None:
            raise InputError("", f"There is no array {part.text}.", part.position)
        if part.kind == "name":
            return extent
        steps = part if part.kind == "range" else part.children[0]
        ends = [None if end.text == "nan" else self._whole(end, extent.stop - 1) for end in steps.children]
        is_python = steps.text == "python"
        start, stop, step = (*ends, None)[:3] if is_python or len(ends) == 2 else (ends[0], ends[2], ends[1])
        if step == 0:
            raise InputError("", "A step cannot be 0.", part.position)
        if is_python:
            return extent[start:stop:step] if part.kind == "slice" else range(start or 0, stop or 0, step or 1)
        if start is None or stop is None:
            return extent
        return range(start, stop + (1 if (step or 1) > 0 else -1), step or 1)


def _grouped(part: Node) -> Node:
    return part if part.kind in ("name", "index", "group", "call") else Node("group", part.position, "", (part,))


def _entry(part: Node, index: Node, indices: range, first: int) -> Node:
    """The vector's entry where `index`, which starts at `first`, has got to."""
    at, offset = part.position, indices.start - indices.step * first
    place = index if indices.step == 1 else Node("product", at, "", (number(indices.step, at), index))
    place = Node("sum", at, "", (place, number(offset, at))) if offset else place
    return _grouped(place) if part.kind == "range" else Node("index", at, part.text, (place,))
