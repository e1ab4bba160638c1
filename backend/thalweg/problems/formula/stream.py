"""A place in a formula's tokens, what can be seen from it, and errors that point there."""

from collections.abc import Iterator

from thalweg.errors import InputError
from thalweg.problems.formula.tokens import CLOSERS, KEYWORDS, Token, partners

SIGNS = ("<", "<=", ">", ">=", "==", "!=")
OPERANDS = {"number", "name", "quoted", "function", "frac", "root", "√", "∞", *CLOSERS}
SERIES_HINT = "Write a sum as sum(i = 1..n, x[i]^2)."


class Stream:
    def __init__(self, tokens: list[Token], text: str) -> None:
        """`text` is what the user wrote, to be quoted back."""
        self.closing, self.text, self.at = partners(tokens), text, 0
        end = tokens[-1].end if tokens else 0
        self.tokens = [*tokens, *[Token("end", "", end, end)] * 4]
        self._last_else = max((i for i, token in enumerate(tokens) if token.text == "else"), default=0)
        for i, token in enumerate(tokens):
            if self._is_keyword(i):
                self.tokens[i] = token._replace(kind=token.text)

    def _is_keyword(self, i: int) -> bool:
        """Only `for` is never a name. The others need their operands around them."""
        before, token, after = (self.tokens[i + step] for step in (-1, 0, 1))
        if token.kind != "name" or token.text not in KEYWORDS or token.text == "end":
            return False
        follows = before.kind in ("number", "name", "quoted", "raised", "!", *CLOSERS.values())
        leads = after.kind in OPERANDS or after.kind == "|" or (after.kind == "-" and self.touches(i + 2))
        if token.text == "if":
            return follows and i < self._last_else and any(later.text == "else" for later in self.level(i))
        if token.text == "in":
            return follows and (
                self.tokens[i - 2].kind in ("for", "(") or (after.kind == "[" and not self.touches(i + 1))
            )
        return token.text == "for" or (leads and (follows or before.kind == "|" or token.text == "not"))

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    @property
    def last(self) -> Token:
        return self.tokens[self.at - 1]

    def peek(self, ahead: int) -> str:
        return self.tokens[self.at + ahead].kind

    def touches(self, i: int) -> bool:
        """Whether no space stands before token i."""
        return self.tokens[i].start == self.tokens[i - 1].end

    def take(self) -> Token:
        self.at += 1
        return self.last

    def accept(self, *kinds: str) -> Token | None:
        return self.take() if self.next.kind in kinds else None

    def expect(self, *kinds: str, fix: str = "") -> Token:
        if token := self.accept(*kinds):
            return token
        raise self.stray(fix)

    def level(self, i: int) -> Iterator[Token]:
        """The tokens from i to the end of the bracket that holds them, without the insides of other brackets."""
        while self.tokens[i].kind not in ("end", *CLOSERS.values()):
            yield self.tokens[i]
            i = self.closing.get(i, i) + 1

    def holds(self, bracket: int, *kinds: str) -> bool:
        return any(token.kind in kinds for token in self.level(bracket + 1))

    def is_sum(self, bracket: int) -> bool:
        """Whether a product would need this bracket."""
        return any(token.kind in ("+", "-") for token in list(self.level(bracket + 1))[1:])

    def written(self, start: int, end: int) -> str:
        return " ".join(self.text[start:end].split())

    def stray(self, fix: str = "") -> InputError:
        token = self.next
        if token.kind == "end":
            fix = fix or "Add a number or a name, or remove the last operator."
            return InputError("", f"The formula stops short. {fix}", max(token.end - 1, 0))
        fixes = {
            ",": "Decimals take a point: 0.5. Constraints follow 'subject to'.",
            "=": "A formula has at most one =.",
            "for": "A range follows a residual or a constraint, or stands in a sum.",
            ":": "A range of entries is written x[1:3] or x(1:3).",
        }
        fix = fix or fixes.get(token.kind, "A number or a name is missing before it.")
        return InputError("", f"{self.written(token.start, token.end)!r} cannot stand here. {fix}", token.start)
