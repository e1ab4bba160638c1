"""What all of a problem's texts, taken together, say about each name. It decides what a name before a bracket is."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Literal

from thalweg.errors import InputError
from thalweg.problems.formula.functions import FUNCTIONS, RESERVED
from thalweg.problems.formula.stream import Stream
from thalweg.problems.formula.tokens import SERIES, Token, is_greek, is_latex, plain, tokenize

Role = Literal["function", "array", "factor"]
REDUCTIONS = {"mean": "mean", "norm": "norm", "dot": "dot", "inner": "dot", "arange": "arange"}
REDUCTIONS |= dict.fromkeys(("len", "length", "numel"), "len")
CAPITALS = {"Phi": "normcdf", "Φ": "normcdf", "Γ": "gamma"}
# Functions whose names are just as often those of coefficients.
COEFFICIENTS = re.compile(r"[jyik][01]|[pP]si|Phi|Φ", re.IGNORECASE)
SELDOM_COEFFICIENTS = ("j0", "j1", "J0", "J1", "i0", "i1")
NOUNS = ("gamma", "γ", "step", "power", "square", "mod", "degrees", "radians", "minimum", "maximum")
PYTHON = re.compile(
    r"\b(np|numpy|jnp|torch|math)\.|\.(sum|prod|mean)\(|\brange\(|\[\s*(0\s*[\]:]|:|-\s*[0-9]+\s*\])|:\s*(-[0-9]+\s*)?\]"
)


def function_name(name: str) -> str | None:
    entry = FUNCTIONS.get(CAPITALS.get(name, name.lower()))
    return entry and entry.name


def is_word(name: str) -> bool:
    """x(y+1) and alpha(x-1) are products, but a longer word before a bracket is meant as a function."""
    return len(name) > 2 and name.isalpha() and not is_greek(name)


class Context:
    """`scalars` and `arrays` are known from elsewhere, as columns are. `vouched` names are surely meant as written."""

    def __init__(
        self,
        texts: Iterable[str],
        scalars: Collection[str] = (),
        arrays: Collection[str] = (),
        vouched: Collection[str] = (),
    ) -> None:
        texts = list(texts)
        self.scalars, self.vouched = set(scalars), {*scalars, *arrays, *vouched}
        self.is_latex = any(map(is_latex, texts))
        self.is_python = any(map(PYTHON.search, texts))
        self.bare, self.indices, self.indexed = set(scalars), set[str](), set(arrays)
        self.uses = Counter[str]()
        self._has_vectors = False
        self._applied: dict[str, list[list[Token]]] = defaultdict(list)  # What the brackets after each name hold.
        for text in texts:
            # The parser reports a faulty text, at its place.
            with suppress(InputError):
                self._note(self.stream(plain(text).replace(";", ",")))
        self.arrays = {*arrays, *filter(self._is_array, self._applied)}

    def stream(self, text: str, written: str | None = None, start: int = 0) -> Stream:
        return Stream(list(tokenize(text, start, latex=self.is_latex, words=self.vouched)), written or text)

    def _note(self, stream: Stream) -> None:
        tokens = stream.tokens
        for i, token in enumerate(tokens):
            if token.kind not in ("name", "quoted", "function"):
                continue
            before, after = tokens[i - 1].kind, tokens[i + 1].kind
            self.uses[token.text] += 1
            if before in ("(", "{", ",", "for", "∀") and after in ("=", "in", "∈"):
                self.indices.add(token.text)
            if after == "(" and (token.text in SERIES or token.text in REDUCTIONS):
                parts = list(stream.level(i + 2))
                self._has_vectors |= not stream.holds(i + 1, "=", "for")
                triples = zip(parts, parts[1:], parts[2:], strict=False)
                self.indices |= {b.text for a, b, c in triples if a.kind == c.kind == ","}
            elif after == "(":
                self._applied[token.text].append(tokens[i + 2 : stream.closing[i + 1]])
            elif after in ("[", "_") and stream.touches(i + 1):
                self.indexed.add(token.text)
            elif token.kind != "function":
                self.bare.add(token.text)

    def is_index(self, inside: list[Token]) -> bool:
        """Whether these tokens could be an index: whole numbers and the indices of sums, with no variable."""
        names = {token.text for token in inside if token.kind == "name"}
        others = (token for token in inside if token.kind not in ("name", "+", "-", "*", ":", "(", ")"))
        return bool(inside) and names <= {*self.indices, "n", "end"} and all(token.text.isdigit() for token in others)

    def _is_array(self, name: str) -> bool:
        """MATLAB's x(1) and x(i): brackets that always hold an index, and that a product would not need."""
        uses = self._applied[name]
        if name in (*self.indices, *self.scalars, "n", "e", "pi", "π", "range") or not all(map(self.is_index, uses)):
            return False
        if name.lower() in RESERVED or (name in self.bare and not self._has_vectors):
            return False
        lone = {inside[0].text for inside in uses if len(inside) == 1}
        if is_word(name) or function_name(name):
            return {"1", "2"} <= lone and (name == "beta" or not function_name(name))
        has_range = any(
            token.kind == ":" or (token.text == "end" and self._has_vectors) for inside in uses for token in inside
        )
        return has_range or len(lone) > 1 or bool(lone & {"1", *self.indices}) or (bool(lone) and name in self.indexed)

    def role(self, stream: Stream) -> tuple[Role, bool]:
        """What the name just taken is, given the ( after it; and whether the other reading is plausible too."""
        name, bracket = stream.last.text, stream.at
        function, is_touching = function_name(name), stream.touches(bracket)
        if name.lower() in RESERVED or (function and stream.holds(bracket, ",")):
            return "function", False
        if name in self.arrays:
            return "array", False
        if not function or (FUNCTIONS[function].least > 1 and not (is_word(name) and is_touching)):
            return "factor", False
        is_coefficient = bool(COEFFICIENTS.fullmatch(name)) or (name.lower() in NOUNS and not is_touching)
        if name in self.bare:
            return ("factor", False) if is_coefficient or not is_touching else ("function", True)
        if not is_coefficient:
            # gamma(x + 1) is the function, but gamma(t - c) may as well be a rate times a difference.
            has_company = sum(token.kind == "name" for token in stream.level(bracket + 1)) > 1 or any(
                map(is_greek, self.bare - {"pi"})
            )
            return "function", name.lower() in NOUNS and stream.is_sum(bracket) and has_company
        if self._has_sibling(name):
            return "factor", not stream.is_sum(bracket)
        if name in SELDOM_COEFFICIENTS and not (name.startswith("i") and stream.is_sum(bracket)):  # A diode's law.
            return "function", stream.is_sum(bracket)
        return "factor" if stream.is_sum(bracket) else "function", True

    def _has_sibling(self, name: str) -> bool:
        """Beside k2, k1 is one more coefficient."""
        others = self.bare | {other for other in self._applied if not function_name(other)}
        return name[-1].isdigit() and any(other[0] == name[0] and other[1:].isdigit() for other in others)
