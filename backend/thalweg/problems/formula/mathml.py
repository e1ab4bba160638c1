"""Typesets a formula's tree as MathML. Every piece of the user's text is escaped."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.problems.formula.tree import EULER, GREEK, Node, Statement

Shown = Callable[[Node], str]  # The element of a node further down.
EQUALS, MINUS, PLUS = "<mo>=</mo>", "<mo>−</mo>", "<mo>+</mo>"
COMMA = '<mo>,</mo><mspace width="0.8em"></mspace>'
THIN_SPACE = '<mspace width="0.17em"></mspace>'
LARGEST_SHOWN_MATRIX = 5
NAMES = GREEK | {EULER: "e"}
MOST_SHOWN_BOUNDS = 12
SIGNS = {"<=": "≤", ">=": "≥", "<": "&lt;", ">": "&gt;", "=": "=", "==": "=", "!=": "≠"}


def lines(rows: Iterable[str]) -> str:
    """One `math` element for each line."""
    return "".join(f'<math display="block"><mrow>{row}</mrow></math>' for row in rows)


def labelled(label: str, node: Node) -> str:
    """`label = node`; a family of residuals ends with the range of its index."""
    if node.kind == "series" and node.text == "for":
        label = f"<msub>{label}{typeset(node.children[0])}</msub>"
    return label + EQUALS + over_family(node)


def over_family(node: Node) -> str:
    if node.kind != "series" or node.text != "for":
        return typeset(node)
    index, first, last, body = map(typeset, node.children)
    return f"{body}{COMMA}{index}{EQUALS}{first}<mo>,</mo><mo>…</mo><mo>,</mo>{last}"


def subject_to(rows: Sequence[str]) -> list[str]:
    return ['<mtext>subject to</mtext><mspace width="0.8em"></mspace>' + rows[0], *rows[1:]] if rows else []


def bound_lines(extents: Mapping[str, range | None], lower: Vector, upper: Vector) -> list[str]:
    """One line for each pair of bounds, with the variables that share it."""
    shared: dict[tuple[float, float], list[str]] = {}
    start = shown = 0
    for name, extent in extents.items():
        stop = start + len(extent or "1")
        low, high = lower[start:stop], upper[start:stop]
        is_whole = stop - start > 1 and (low == low[0]).all() and (high == high[0]).all()
        for k in np.flatnonzero(np.isfinite(low) | np.isfinite(high))[: 1 if is_whole else MOST_SHOWN_BOUNDS + 1]:
            below = "<mi>i</mi>" if is_whole else f"<mn>{extent[k]}</mn>" if extent else ""
            if (shown := shown + 1) <= MOST_SHOWN_BOUNDS:
                entry = f"<msub>{identifier(name)}{below}</msub>" if below else identifier(name)
                shared.setdefault((low[k], high[k]), []).append(entry)
        start = stop
    rows = [_between(low, "<mo>,</mo>".join(names), high) for (low, high), names in shared.items()]
    return rows + ["<mo>…</mo>"] * (shown > MOST_SHOWN_BOUNDS)


def _between(low: float, names: str, high: float) -> str:
    below, above = number(f"{low:.12g}"), number(f"{high:.12g}")
    if low == high or high == np.inf:
        return names + (EQUALS if low == high else "<mo>≥</mo>") + below
    return (f"{below}<mo>≤</mo>" if low > -np.inf else "") + f"{names}<mo>≤</mo>{above}"


def constant_lines(values: Mapping[str, float]) -> list[str]:
    pairs = [identifier(name) + EQUALS + number(f"{value:.12g}") for name, value in values.items()]
    return [COMMA.join(pairs)] if pairs else []


def objective_line(node: Node) -> str:
    return labelled(identifier("f"), node)


def residual_lines(nodes: Sequence[Node]) -> list[str]:
    total = f"<mi>f</mi>{EQUALS}<mo>∑</mo><msup><mi>r</mi><mn>2</mn></msup>"
    numbered = all(node.text != "for" or node.kind != "series" for node in nodes)
    return [total, *(labelled(identifier(f"r{i}" if numbered else "r"), node) for i, node in enumerate(nodes, 1))]


def equation(statement: Statement) -> str:
    return (typeset(statement.left) + EQUALS if statement.left else "") + typeset(statement.right)


def identifier(name: str) -> str:
    if parts := re.fullmatch(r"([^\W\d_]+)(?:_([^\W_]+)|([0-9]+))", name):
        below = f"<mn>{parts[3]}</mn>" if parts[3] else f"<mi>{escape(parts[2])}</mi>"
        return f"<msub>{identifier(parts[1])}{below}</msub>"
    return f"<mi>{escape(NAMES.get(name, name))}</mi>"


def number(text: str) -> str:
    digits, _, exponent = text.lower().replace("inf", "∞").replace("-", "−").partition("e")
    if not exponent:
        return f"<mn>{digits}</mn>"
    exponent = re.sub(r"^\+?(−?)0*(?=\d)", r"\1", exponent)
    scale = f"<msup><mn>10</mn><mn>{exponent}</mn></msup>"
    return scale if digits == "1" else f"<mrow><mn>{digits}</mn><mo>×</mo>{scale}</mrow>"


def typeset(node: Node) -> str:
    """The node as a single MathML element. It is built from the leaves up, since a tree may be deep."""
    done: dict[int, str] = {}
    for part in reversed(list(node.walk())):
        done[id(part)] = _element(part, lambda child: done[id(child)])
    return done[id(node)]


def _element(node: Node, shown: Shown) -> str:
    children = node.children
    match node.kind:
        case "number":
            return number(node.text)
        case "name":
            return identifier(node.text)
        case "index":
            return f"<msub>{identifier(node.text)}{shown(children[0])}</msub>"
        case "sum":
            rest = "".join(_signed_term(term, shown) for term in children[1:])
            return f"<mrow>{shown(children[0])}{rest}</mrow>"
        case "negative":
            return f"<mrow>{_signed_term(node, shown)}</mrow>"
        case "product":
            return _product(children, shown)
        case "power":
            base = shown(children[0])
            if children[0].kind in ("series", "product") or base.startswith(("<msup>", "<mrow><mn>")):
                base = _fenced(base)
            return f"<msup>{base}{_bare(children[1], shown)}</msup>"
        case "call" | "reduction":
            return _call(node, shown)
        case "comparison":
            signs = ["", *(f"<mo>{SIGNS[sign]}</mo>" for sign in node.text.split())]
            return f"<mrow>{''.join(sign + shown(side) for sign, side in zip(signs, children, strict=True))}</mrow>"
        case "slice" | "range":
            inside = "<mo>:</mo>".join("" if end.text == "nan" else shown(end) for end in children)
            return f"<msub>{identifier(node.text)}{inside}</msub>" if node.kind == "slice" else f"<mrow>{inside}</mrow>"
        case "series":
            index, first, last, body = map(shown, children)
            sign = "∏" if node.text == "prod" else "∑"
            body = _fenced(body) if children[3].kind in ("sum", "negative") else body
            return (
                f"<mrow><munderover><mo>{sign}</mo><mrow>{index}{EQUALS}{first}</mrow>{last}</munderover>{body}</mrow>"
            )
    return _fenced(shown(children[0]))


def _signed_term(term: Node, shown: Shown) -> str:
    return MINUS + shown(term.children[0]) if term.kind == "negative" else PLUS + shown(term)


def _bare(node: Node, shown: Shown) -> str:
    """The node without brackets that a fraction bar, a root or an exponent makes needless."""
    return shown(node.children[0] if node.kind == "group" else node)


def _fenced(inside: str, opening: str = "(", closing: str = ")") -> str:
    # Browsers pad a bracket that may stretch, so only tall contents get one.
    mo = "<mo>" if "<mfrac" in inside or "<munder" in inside or "<mtable" in inside else '<mo stretchy="false">'
    return f"<mrow>{mo}{opening}</mo>{inside}{mo}{closing}</mo></mrow>"


def _product(factors: Sequence[Node], shown: Shown) -> str:
    """Left to right, as it is computed: a/b c is the fraction a/b times c."""
    row = ""
    for i, factor in enumerate(factors):
        if factor.kind == "inverse":
            above = _bare(factors[0], shown) if i == 1 else f"<mrow>{row}</mrow>"
            row = f"<mfrac>{above}{_bare(factor.children[0], shown)}</mfrac>"
            continue
        text = shown(factor)
        if (i and factor.kind == "negative") or (factor.kind == "series" and i + 1 < len(factors)):
            text = _fenced(text)
        starts_with_digit = re.match(r"(<mrow>|<msup>)*<mn>", text)
        row += ("" if i == 0 else "<mo>·</mo>" if starts_with_digit else THIN_SPACE) + text
    return f"<mrow>{row}</mrow>"


def _call(node: Node, shown: Shown) -> str:
    if node.text == "sqrt":
        return f"<msqrt>{_bare(node.children[0], shown)}</msqrt>"
    if node.text == "if":
        test, then, otherwise = (_bare(child, shown) for child in node.children)
        rows = (then, f"<mtext>if&#160;</mtext>{test}"), (otherwise, "<mtext>otherwise</mtext>")
        cells = "".join(f"<mtr><mtd>{value}</mtd><mtd>{case}</mtd></mtr>" for value, case in rows)
        return f"<mrow><mo>{{</mo><mtable>{cells}</mtable></mrow>"
    if node.text in ("and", "or"):
        return "<mrow>" + f"<mtext>&#160;{node.text}&#160;</mtext>".join(map(shown, node.children)) + "</mrow>"
    inside = "<mo>,</mo>".join(map(shown, node.children))
    return _fenced(inside, "|", "|") if node.text == "abs" else f"<mrow><mi>{node.text}</mi>{_fenced(inside)}</mrow>"


def quadratic_mathml(hessian: Matrix | None = None, b: Vector | None = None, c: float = 0.0) -> str:
    def transposed(name: str) -> str:
        return f'<msup><mi>{name}</mi><mi mathvariant="normal">T</mi></msup>'

    def matrix(rows: Matrix) -> str:
        cells = ("".join(f"<mtd>{number(f'{entry:g}')}</mtd>" for entry in row) for row in rows)
        return _fenced("<mtable>" + "".join(f"<mtr>{row}</mtr>" for row in cells) + "</mtable>")

    form = f"<mi>f</mi>{EQUALS}<mfrac><mn>1</mn><mn>2</mn></mfrac>{transposed('x')}<mi>H</mi><mi>x</mi>"
    if hessian is None or b is None:
        return lines([form])
    rows = [f"{form}{PLUS}{transposed('b')}<mi>x</mi>{PLUS}<mi>c</mi>"]
    if b.size <= LARGEST_SHOWN_MATRIX:
        parts = {"H": matrix(hessian), "b": matrix(b[:, None]), "c": number(f"{c:g}")}
        rows.append(COMMA.join(identifier(name) + EQUALS + value for name, value in parts.items()))
    return lines(rows)
