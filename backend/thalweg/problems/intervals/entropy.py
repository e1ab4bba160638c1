"""Finds u·log u in a product. Near u = 0 each factor alone has no bound, though together they vanish."""

from collections.abc import Callable

from thalweg.problems.formula.graph import as_choice
from thalweg.problems.formula.tree import Kind, Node

BASES = {"ln": "", "log": "", "log2": "2", "log10": "10"}


def _node(kind: Kind, *children: Node, text: str = "") -> Node:
    return Node(kind, 0, text, children)


def _factors(node: Node) -> list[Node]:
    """Without brackets, with each sign as a factor, and with a small whole power as its repeated base."""
    if node.kind in ("group", "product") and not as_choice(node):  # A switch guards the factors beside it.
        return [factor for child in node.children for factor in _factors(child)]
    if node.kind == "negative":
        return [_node("number", text="-1"), *_factors(node.children[0])]
    if node.kind == "power" and node.children[1].kind == "number" and node.children[1].text in ("2", "3", "4"):
        return _factors(node.children[0]) * int(node.children[1].text)
    return [node]


def _shape(node: Node) -> object:
    return _shape(node.children[0]) if node.kind == "group" else (node.kind, node.text, *map(_shape, node.children))


def with_entropy(product: Node, varies: Callable[[Node], bool]) -> list[Node] | None:
    """With u·log(c·u) written as (v·ln v)/c: v = c·u, and then the other factors. None without such a pair."""
    factors = [factor for child in product.children for factor in _factors(child)]
    logs = [
        i for i, call in enumerate(factors) if call.kind == "call" and call.text in BASES and len(call.children) == 1
    ]
    for i in logs:
        inside = _factors(argument := factors[i].children[0])
        varying = [_shape(part) for part in inside if varies(part)]
        for j, factor in enumerate(factors):
            if varying == [_shape(factor)]:
                divisors = [part for part in inside if not varies(part)]
                if base := BASES[factors[i].text]:
                    divisors.append(_node("call", _node("number", text=base), text="ln"))
                others = [other for k, other in enumerate(factors) if k not in (i, j)]
                return [argument, *others, *(_node("inverse", each) for each in divisors)]
    return None
