"""Text as LaTeX that pdfLaTeX compiles with no package. A user's text stays text."""

import re
import unicodedata

# Capitals that LaTeX lacks look like Latin ones.
GREEK = {
    **{letter: unicodedata.name(letter).split()[-1].lower() for letter in "αβγδζηθικμνξπρστυχψω"},
    **{letter: unicodedata.name(letter).split()[-1].title() for letter in "ΓΔΘΞΠΣΥΦΨΩ"},
    **{"λ": "lambda", "Λ": "Lambda", "µ": "mu", "ε": "varepsilon", "ϵ": "epsilon", "ϑ": "vartheta"},
    **{"φ": "varphi", "ϕ": "phi", "ς": "varsigma"},
}
SIGNS = {
    **{letter: f"\\{name}" for letter, name in GREEK.items()},
    **{mark: mark for mark in "<>|"},
    **{low: f"_{plain}" for low, plain in zip("₀₁₂₃₄₅₆₇₈₉₊₋ᵢⱼₖₙ", "0123456789+-ijkn", strict=True)},
    **{high: f"^{plain}" for high, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵀⁿ", "0123456789+-Tn", strict=True)},
    **{"−": "-", "·": r"\cdot", "×": r"\times", "÷": r"\div", "±": r"\pm", "‖": r"\|", "°": r"^\circ", "′": "'"},
    **{"≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "∞": r"\infty", "√": r"\surd", "∇": r"\nabla"},
    **{"∂": r"\partial", "∑": r"\sum", "→": r"\to", "∈": r"\in", "½": r"\frac12", "◐": r"\odot"},
}
LATEX = {
    **{sign: f"${command}$" for sign, command in SIGNS.items()},
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{mark: f"{{{mark}}}" for mark in "[]*"},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **{letter: letter for letter in "ßæÆøØłŁœŒ"},
    **dict.fromkeys(map(chr, [*range(32), 127, 0xA0, 0x2009, 0x202F]), " "),
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "…": r"\ldots{}"},
    **{"–": "--", "—": "---", "“": "``", "”": "''", "‘": "`", "’": "'", '"': r"\texttt{\char34}"},
}
ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
POWER_OF_TEN = re.compile(r"(?<![\w.])([0-9][0-9.]*)e([-−+]?)0*([0-9]+)(?![\w.])")


def _letter(sign: str) -> str:
    """One that pdfLaTeX has no glyph for is named by its code."""
    if sign in LATEX or sign.isascii():
        return LATEX.get(sign, sign)
    parts = unicodedata.normalize("NFD", sign)
    if parts[0].isascii() and parts[1:] in ACCENTS:
        return f"\\{ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return f"{{[}}U+{ord(sign):04X}{{]}}"


def latex_text(text: str) -> str:
    return "".join(map(_letter, unicodedata.normalize("NFC", text)))


def latex_cell(text: str) -> str:
    """The same, with each number such as 1.5e−12 set as a power of ten."""
    parts, done = [], 0
    for found in POWER_OF_TEN.finditer(text):
        digits, sign, power = found.groups()
        parts += [
            latex_text(text[done : found.start()]),
            rf"${digits} \times 10^{{{'-' * (sign in ('-', '−'))}{power}}}$",
        ]
        done = found.end()
    return "".join([*parts, latex_text(text[done:])])
