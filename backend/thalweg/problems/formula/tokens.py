"""Cuts a formula into tokens, in which the spellings of a textbook, LaTeX, NumPy and MATLAB have become one."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from thalweg.errors import InputError
from thalweg.limits import LIMITS
from thalweg.problems.formula.functions import FUNCTIONS
from thalweg.problems.formula.tree import EULER, GREEK

# One character for one, so positions in errors still point into the user's text.
PLAIN = str.maketrans(
    "−–—‐·⋅×∗•÷⁄∕∑∏₀₁₂₃₄₅₆₇₈₉“”\u200b\ufeff⩽≦⩾≧∣", '----*****///ΣΠ0123456789""  ≤≤≥≥|'
) | dict.fromkeys(range(0x2061, 0x2065), " ")
LOWERED = str.maketrans("⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "+-0123456789")
LETTER = r"[^\W\d_⁰¹²³⁴⁵⁶⁷⁸⁹]"
WORD = r"[^\W\d⁰¹²³⁴⁵⁶⁷⁸⁹][^\W⁰¹²³⁴⁵⁶⁷⁸⁹]*"
QUOTED = r'`[^`]+`|"[^"]+"'
MODULES = "np|numpy|jnp|jax|torch|tf|[Mm]ath|scipy|sp|sc|special|stats|linalg|sympy|ca|casadi"
FONTS = r"\\(?:text|textrm|mathrm|mathit|mathbf|boldsymbol|bm|vec|operatorname)"
TOKEN = re.compile(
    r"(?P<space>\s+)|(?P<number>(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?P<raised>[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)|(?P<quoted>{QUOTED})"
    r"|\\Delta\s+(?P<change>[a-zA-Z])(?![a-zA-Z])"
    rf"|(?P<qualified>(?:(?:{MODULES})\.)+(?:norm\.)?{WORD}|norm\.{WORD})|(?P<word>{WORD})"
    rf"|{FONTS}\s*\{{\s*(?P<text>{WORD})\s*\}}|(?P<cases>\\(?:begin|end)\{{cases\}})|(?P<command>\\(?:[a-zA-Z]+|[{{}}|\\]))"
    r"|\.(?P<method>(?:sum|prod|mean)\(\)|size\b)"
    r"|(?P<operator>\*\*|\.[*/^]|\.{2,3}|[<>=!~]=|=[<>]|&&|[-+*/^()\[\]{}|‖,:=<>≤≥≠!~&√⌊⌋⌈⌉…∈∀∞])"
)
# What LaTeX and program text have for looks alone.
LAYOUT = re.compile(
    rf"{QUOTED}|\\\\|(?P<blank>\\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle|limits)(?![a-zA-Z])|\\[,;:! ()\[\]]"
    r"|\\(?:begin|end)\{(?:aligned|align|equation|split)\*?\}|(?:\.\.\.|\\)(?=[ \t]*\r?\n)|[;.]\s*$"
    r"|(?<!\S)# +[a-zA-Z].*)"
)
DISPLAYED = re.compile(r"^(\s*)\{(\\displaystyle.*)\}(?=\s*$)", re.DOTALL)  # As copied from Wikipedia.
SUBSCRIPT = re.compile(
    rf"_(?:\{{\s*\\?([0-9]+|{WORD})\s*\}}|\{{{FONTS}\{{(\w+)\}}\}}|{FONTS}\{{(\w+)\}}"
    rf"|([0-9]+|[ijk](?!{LETTER}{{2}})|{LETTER}(?={LETTER}_))|\\?({LETTER}+))"
)
SPELLINGS = {
    "^": "** .^",
    "*": r".* \cdot \times \ast",
    "/": r"./ \div",
    "..": r"... … \dots \ldots \cdots",
    "<=": r"≤ =< \le \leq \leqslant",
    ">=": r"≥ => \ge \geq \geqslant",
    "<": r"\lt",
    ">": r"\gt",
    "!=": r"≠ ~= \ne \neq",
    "&": r"&& \land \wedge",
    "|": r"\lvert \rvert \vert",
    "‖": r"\| \lVert \rVert \Vert",
    "{": r"\{",
    "}": r"\}",
    "[": r"\lbrack",
    "]": r"\rbrack",
    "⌊": r"\lfloor",
    "⌋": r"\rfloor",
    "⌈": r"\lceil",
    "⌉": r"\rceil",
    "∈": r"\in",
    "∀": r"\forall",
    "∞": r"\infty",
    "frac": r"\frac \dfrac \tfrac \cfrac",
    "root": r"\sqrt",
    "row": "\\\\",
    "cases": r"\begin{cases}",
    "end-cases": r"\end{cases}",
}
KINDS = {spelling: kind for kind, spellings in SPELLINGS.items() for spelling in spellings.split()}
SERIES = {"sum": "sum", "Σ": "sum", "prod": "prod", "Π": "prod"}
KEYWORDS = ("for", "in", "if", "else", "and", "or", "not", "end")
LONGEST_LATEX_PRODUCT = 3  # A longer run of letters is a word, which its writer did not mark as one.
CLOSERS = {"(": ")", "[": "]", "{": "}", "⌊": "⌋", "⌈": "⌉", "cases": "end-cases"}
HINTS = {
    ".": "Decimals need a digit, and functions go by their name alone, as sin(x), or after np. or math.",
    '`"': "A quoted name needs its closing quote.",
    "'@": "There are no matrices. For a product of vectors, write dot(x, y).",
    "%": "For a remainder, write mod(x, y).",
}


class Token(NamedTuple):
    """An operator's kind is its plain spelling. A `function` was marked as one, and a `quoted` name as a name."""

    kind: str
    text: str
    start: int
    end: int


def check_length(text: str) -> None:
    LIMITS.check("max_formula_length", len(text), "", "The formula's length")


def plain(text: str) -> str:
    """The same positions, with plain characters and with layout blanked out."""
    check_length(text)
    text = text.translate(PLAIN)
    if text.strip()[:1] == text.strip()[-1:] == "$":
        text = text.replace("$", " ")
    text = DISPLAYED.sub(lambda found: f"{found[1]} {found[2]} ", text)
    return LAYOUT.sub(lambda found: " " * len(found[0]) if found["blank"] else found[0], text)


def is_latex(text: str) -> bool:
    return bool(re.search(r"\\[a-zA-Z|]|_\{|‖_", re.sub(QUOTED, "", text)))


def is_greek(name: str) -> bool:
    return name.lower().removeprefix("var") in GREEK


def tokenize(text: str, position: int = 0, *, latex: bool = False, words: Collection[str] = ()) -> Iterator[Token]:
    """Of a `plain` text. In LaTeX, letters side by side are a product, unless they are one of `words`."""
    while position < len(text):
        if not (found := TOKEN.match(text, position)):
            hint = next((hint for marks, hint in HINTS.items() if text[position] in marks), "Remove it.")
            raise InputError("", f"{text[position]!r} has no meaning in a formula. {hint}", position)
        token = _token(found)
        if latex and found["word"] and token.text not in words:
            token = _first_symbol(token)
        if latex and token.kind in ("name", "quoted") and token.text not in SERIES:
            token = _subscripted(token, text)
        position = token.end
        if token.kind != "space":
            yield token


def _token(found: re.Match[str]) -> Token:
    kind, text = found.lastgroup or "", found[found.lastgroup or 0]
    if text in KINDS or kind == "operator":
        kind = KINDS.get(text, text)
    elif kind in ("command", "qualified", "text"):
        kind, text = _marked(kind, text, found.start())
    elif kind == "change":
        kind, text = "name", "Δ" + text
    elif kind in ("word", "quoted"):
        kind, text = kind.replace("word", "name"), text.strip('`"')
    return Token(kind, text.translate(LOWERED) if kind == "raised" else text, found.start(), found.end())


def _marked(how: str, text: str, position: int) -> tuple[str, str]:
    """The kind and text of a LaTeX command, of a word set in a font, or of a name from a module."""
    name = text.lstrip("\\").replace("norm.", "norm").rpartition(".")[2]
    if how == "command":
        if is_greek(name) or name in SERIES or name == "ell":
            return "name", name.removeprefix("var")
        if name in FUNCTIONS:
            return "function", name
        if re.fullmatch(FONTS, text):
            return "space", ""
        raise InputError("", f"The LaTeX command {text[:40]} has no meaning here. Write it in plain text.", position)
    constants = {"e": ("name", EULER), "pi": ("name", "π"), "inf": ("∞", "∞")}
    if how == "qualified":
        return constants.get(name.lower(), ("function", name))
    return constants.get(name) or ("name" if name in FUNCTIONS or name in KEYWORDS else "quoted", name)


def _first_symbol(token: Token) -> Token:
    word = token.text.partition("_")[0]
    if token.text in FUNCTIONS:
        return token
    is_word = word in SERIES or word in KEYWORDS or word.lower() in FUNCTIONS or is_greek(word)
    text = (word[0] if word.isalpha() and len(word) <= LONGEST_LATEX_PRODUCT and not is_word else word) or "_"
    return Token("name" if word else "_", text, token.start, token.start + len(text))


def _subscripted(token: Token, text: str) -> Token:
    """A plain subscript is part of the name. One such as i+1 is left to the parser."""
    if not (found := SUBSCRIPT.match(text, token.end)):
        return token
    return Token("name", f"{token.text}_{found[found.lastindex or 0]}", token.start, found.end())


def partners(tokens: list[Token]) -> dict[int, int]:
    """For each opening bracket's place among the tokens, that of its closing one."""
    opened, found = [], {}
    for i, token in enumerate(tokens):
        if token.kind in CLOSERS:
            opened.append(i)
        elif token.kind in CLOSERS.values():
            if not opened:
                raise InputError("", f"This {token.text} closes nothing. Remove it, or open it earlier.", token.start)
            if (wanted := CLOSERS[tokens[opened[-1]].kind]) != token.kind:
                raise InputError("", f"Expected {wanted} here, not {token.text}.", token.start)
            found[opened.pop()] = i
    if opened:
        bracket = tokens[opened[-1]]
        raise InputError("", f"This {bracket.text} is never closed. Add a {CLOSERS[bracket.kind]}.", bracket.start)
    return found
