"""Equations from text. Only arithmetic is understood, and nothing is ever run as Python."""

import math
import re
import unicodedata
from typing import NoReturn

from labkit.errors import InputError
from labkit.reconciliation._equations import FUNCTIONS, Equation, Node

MAX_CHARACTERS = 200_000
MAX_DEPTH = 50
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|(?P<name>[^\W\d]\w*)"
    r"|(?P<symbol>\*\*|==|<=|>=|[-+*/^()=])|(?P<other>\S)"
)
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "·": "*", "×": "*", "≤": "<=", "≥": ">="})


def parse(text: str) -> Equation:
    if not isinstance(text, str):
        raise InputError(f'An equation is text such as "a + b = c", not {text!r}.')
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"The equation {text[:40]!r}… is longer than the limit of {MAX_CHARACTERS} characters."
        )
    return _Parser(unicodedata.normalize("NFC", text).translate(_TYPOGRAPHY)).equation()


def is_name(text: str) -> bool:
    token = _TOKEN.fullmatch(text)
    return token is not None and token.lastgroup == "name"


class _Parser:
    """Recursive descent: a sum of products of signed powers."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [(found.lastgroup, found[0], found.start()) for found in _TOKEN.finditer(text)]
        self.tokens.append(("end", "", len(text)))
        self.index = self.depth = 0
        self.names: dict[str, None] = {}

    def equation(self) -> Equation:
        left = self.sum()
        relation = self.take("=", "==", "<=", ">=") or self.fail("one of + - * / ^ = <= >=")
        right = self.sum()
        if self.tokens[self.index][0] != "end":
            self.fail("one of + - * / ^ or the end")
        side = -1.0 if relation == ">=" else 1.0
        tree = ("sum", [(side, left), (-side, right)])
        return Equation(self.text, tree, tuple(self.names), is_inequality=relation in ("<=", ">="))

    def sum(self) -> Node:
        terms = [(1.0, self.product())]
        while operator := self.take("+", "-"):
            terms.append((1.0 if operator == "+" else -1.0, self.product()))
        return ("sum", terms) if len(terms) > 1 else terms[0][1]

    def product(self) -> Node:
        factors = [self.signed_power()]
        while operator := self.take("*", "/"):
            factor = self.signed_power()
            factors.append(factor if operator == "*" else ("power", factor, ("number", -1.0)))
        return ("product", factors) if len(factors) > 1 else factors[0]

    def signed_power(self) -> Node:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            self.fail(f"at most {MAX_DEPTH} levels of brackets, signs and powers")
        if sign := self.take("+", "-"):
            node: Node = ("sum", [(1.0 if sign == "+" else -1.0, self.signed_power())])
        else:
            node = self.atom()
            if self.take("**", "^"):
                node = ("power", node, self.signed_power())
        self.depth -= 1
        return node

    def atom(self) -> Node:
        kind, word, _ = self.tokens[self.index]
        if kind == "number" and math.isfinite(float(word)):
            self.index += 1
            return ("number", float(word))
        if kind != "name":
            return self.bracket()
        if set(word) & set("⁰¹²³⁴⁵⁶⁷⁸⁹"):
            self.fail("a power written as x^2")
        is_call = self.tokens[self.index + 1][1] == "("
        if is_call and word not in FUNCTIONS:
            self.fail(f"one of the functions {', '.join(FUNCTIONS)}, or * before the bracket")
        self.index += 1
        if is_call:
            return ("call", word, self.bracket())
        self.names[word] = None
        return ("name", word)

    def bracket(self) -> Node:
        if not self.take("("):
            self.fail("a number, a name or a bracket")
        inner = self.sum()
        if not self.take(")"):
            self.fail("a closing bracket")
        return inner

    def take(self, *symbols: str) -> str | None:
        word = self.tokens[self.index][1]
        if word not in symbols:
            return None
        self.index += 1
        return word

    def fail(self, expected: str) -> NoReturn:
        kind, word, position = self.tokens[self.index]
        found = "the end" if kind == "end" else repr(word[:40])
        shown = (
            self.text if len(self.text) <= 120 else f"…{self.text[max(0, position - 60) : position + 60]}…"
        )
        raise InputError(
            f"Equation {shown!r}, character {position + 1}: expected {expected}, but found {found}."
        )
