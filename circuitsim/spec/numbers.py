"""Numbers and angles as people type them. Nothing here runs its input as code."""

import ast
import cmath
import math
import operator
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from circuitsim.spec import limits
from circuitsim.spec.refusal import Refusal, shown

_LOOK_ALIKES = {
    "−‐‑‒–—﹣－": "-",
    "×·⋅∗": "*",
    "÷⁄∕": "/",
    "πϖ𝜋𝛑𝝅𝝿𝞹": "pi",
    "∞": "inf",
    "“”‘’\u200b\u200e\u200f\u2060": "",
}
_PLAIN = {ord(sign): plain for signs, plain in _LOOK_ALIKES.items() for sign in signs}
_FORMULA = re.compile(r"(?:[0-9. ()*/+-]|(?<=[0-9.])e[+-]?[0-9]|pi|sqrt|exp|cos|sin|j)+")
_Functions = Mapping[str, Callable[[Any], Any]]
_REAL_FUNCTIONS: _Functions = {"sqrt": math.sqrt, "cos": math.cos, "sin": math.sin}
_COMPLEX_FUNCTIONS: _Functions = {
    "sqrt": cmath.sqrt,
    "exp": cmath.exp,
    "cos": cmath.cos,
    "sin": cmath.sin,
}
_OPERATORS: dict[type[ast.AST], Callable[..., float]] = {
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}


def real_number(value: object) -> float:
    """A number, an infinity, or a formula such as `0.4π`, `-3*pi/4` or `1/sqrt(2)`. Never NaN."""
    try:
        number = _number_of(value)
    except (ArithmeticError, SyntaxError, ValueError):
        number = math.nan
    if math.isnan(number):
        raise Refusal(f"{shown(value)} is not a number. {_advice(value)}")
    return number + 0.0  # no negative zero


def finite_number(value: object) -> float:
    number = real_number(value)
    if math.isinf(number):
        raise Refusal(f"must be finite, not {shown(value)}.")
    return number


def angle(value: object) -> float:
    """A finite number of radians, or of degrees if it ends in `°` or `deg`."""
    if isinstance(value, str) and value.endswith(("°", "deg")):
        return math.radians(finite_number(value.removesuffix("°").removesuffix("deg")))
    return finite_number(value)


def complex_number(value: object) -> complex:
    """A finite number or formula, with j, i or im as the imaginary unit: `exp(-1j*pi/4)`."""
    with suppress(Refusal):
        return complex(finite_number(value))
    if isinstance(value, str) and len(value) <= limits.NUMBER_CHARACTERS:
        text = re.sub(r"\b(np|numpy|c?math)\.|\bcomplex(64|128)", "", _plain(value))
        text = re.sub(r"(?<=[0-9.])[df](?=[+-]?[0-9])", "e", text)  # Julia writes 1.0f-4
        text = re.sub(
            r"([0-9.] *)?(?<![a-z])(j|im?)\b", lambda m: f"{(m[1] or '1').strip()}j", text
        )
        with suppress(ArithmeticError, SyntaxError, ValueError):
            if cmath.isfinite(number := _formula(text, _COMPLEX_FUNCTIONS)):
                return complex(number)
    raise Refusal(f"{shown(value)} is not a number. Write it like 0.5, 0.3-0.4j or 1j/sqrt(2).")


def whole_number(value: object, least: int, most: int) -> int:
    """An integer within bounds, in any notation: `1.0e2`, `1_002`, `048`."""
    wanted = f"must be a whole number from {least} to {most:,}, not {shown(value)}."
    try:
        number = real_number(value)
    except Refusal:
        separated = isinstance(value, str) and re.fullmatch(r"\d+([,.'\s]\d+)+", value)
        raise Refusal(wanted + (" Leave out the separators." if separated else "")) from None
    if not (least <= number <= most and number.is_integer()):
        raise Refusal(wanted)
    if isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}\.000", value):
        raise Refusal(f"{shown(value)} is ambiguous. Write {number:.0f} or {number:.0f}000.")
    return int(number)


def _number_of(value: object) -> float:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if not isinstance(value, str) or len(value) > limits.NUMBER_CHARACTERS:
        raise ValueError
    text = _plain(value)
    try:
        return float(re.sub(r"(?<=[0-9.])d", "e", text))  # Fortran writes 1d-4
    except ValueError:
        if "j" in text:
            raise
        return float(_formula(re.sub(r"\b(np|numpy|math)\.", "", text), _REAL_FUNCTIONS))


def _plain(text: str) -> str:
    return text.translate(_PLAIN).strip().lower().replace(".inf", "inf")


def _formula(text: str, functions: _Functions) -> Any:
    # Whether 1/2pi is π/2 or 1/(2π) depends on who wrote it.
    if not _FORMULA.fullmatch(text) or re.search(r"/ *[0-9.]+ *pi", text):
        raise ValueError
    text = re.sub(r"(?<=[0-9.)]) *pi", "*pi", text)

    def value_of(node: ast.AST) -> Any:
        match node:
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.Constant(value=complex() as imaginary):
                return imaginary
            case ast.Name(id="pi"):
                return math.pi
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if (
                name in functions
            ):
                return functions[name](value_of(argument))
            case ast.UnaryOp(op=sign, operand=operand):
                return _OPERATORS[type(sign)](value_of(operand))
            # Without π or j, 0.1-0.5 is more likely a range than a difference.
            case ast.BinOp(op=ast.Add() | ast.Sub()) if "pi" not in text and "j" not in text:
                raise ValueError
            case ast.BinOp(left=left, op=operation, right=right) if type(operation) in _OPERATORS:
                return _OPERATORS[type(operation)](value_of(left), value_of(right))
        raise ValueError

    return value_of(ast.parse(text, mode="eval").body)


def _advice(value: object) -> str:
    if isinstance(value, list):
        return "To run several values, list them under sweep:."
    if isinstance(value, str) and re.search(r"\d,\d", value):
        return "Write a decimal point, not a comma."
    return "Write it like 0.5, 1e-4, 0.4*pi or pi/4; powers and code are not evaluated."
