"""Formulas mean what the same text means in Python, and any other text gets an error that names its place."""

import contextlib
import math
import pickle
import random

import mpmath
import numpy as np
import pytest

from support import close
from wearout import InputError
from wearout.formulas.arrays import evaluate, judge
from wearout.formulas.links import in_order
from wearout.formulas.parser import FUNCTIONS, parse

NAN = math.nan
IN_PYTHON = {name: getattr(math, name) for name in FUNCTIONS if hasattr(math, name)} | {
    "abs": abs,
    "min": min,
    "max": max,
    "pi": math.pi,
    "where": lambda condition, a, b: a if condition else b,
}


def value(text, **columns):
    return evaluate(parse(text, "here"), {name: np.atleast_1d(np.array(v, float)) for name, v in columns.items()})


def random_number(chance, depth):
    """Text with few brackets, so that precedence decides its meaning."""
    kind = chance.random() if depth else 0
    if kind < 0.25:
        return chance.choice(["x", "y", "pi", "2.0", ".5", "3.", "1.5e0", "1_0.0"])
    a, b = random_number(chance, depth - 1), random_number(chance, depth - 1)
    if kind < 0.7:
        return f"{a} {chance.choice(['+', '-', '*', '/', '**', '* -', '** -'])} {b}"
    return chance.choice(
        [f"({a})", f"-{a}", f"min({a}, {b}, y)", f"max({a}, {b})", f"where({random_condition(chance, 1)}, {a}, {b})"]
        + [f"{name}({a})" for name in ("exp", "expm1", "log", "log1p", "log10", "sqrt", "abs", "gamma")]
    )


def random_condition(chance, depth):
    if not depth:
        return (
            f"{random_number(chance, 1)} {chance.choice(['<', '<=', '>', '>=', '==', '!='])} {random_number(chance, 0)}"
        )
    a, b, c = (random_condition(chance, depth - 1) for _ in range(3))
    return chance.choice([f"{a} and {b} or {c}", f"{a} or not {b} and {c}", f"not ({a} or {b})", a])


@pytest.mark.parametrize("write", [random_number, random_condition])
def test_random_formulas_agree_with_python(write):
    chance, compared = random.Random(1), 0
    for _ in range(1500):
        text, inputs = write(chance, 3 if write is random_number else 2), {"x": 1.25, "y": chance.uniform(0.1, 3)}
        try:
            expected = float(eval(text, IN_PYTHON | inputs))
        except (ArithmeticError, ValueError, TypeError):
            continue
        compared += 1
        assert value(text, **inputs)[0] == pytest.approx(expected, rel=1e-9, abs=1e-12), text
        assert value(text.replace("**", "^"), **inputs) == value(text, **inputs)
    assert compared > 1000


@pytest.mark.parametrize(
    ("text", "x", "exact"),
    [
        ("expm1(x)", 1e-30, mpmath.expm1),
        ("log1p(x)", 1e-30, mpmath.log1p),
        ("gamma(x)", 170.5, mpmath.gamma),
        ("gamma(x)", -2.5, mpmath.gamma),
        ("floor(x)", -2.5, mpmath.floor),
        ("ceil(x)", -2.5, mpmath.ceil),
    ],
)
def test_the_functions_hold_in_their_tails(text, x, exact):
    assert value(text, x=x)[0] == close(float(exact(x)))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sqrt(-1)", NAN),
        ("0 / 0", NAN),
        ("x ** 0", NAN),
        ("1 ** x", NAN),
        ("min(1, x)", NAN),
        ("x > 1", NAN),
        ("not x > 1", NAN),
        ("where(x > 1, 2, 3)", NAN),
        ("x > 1 and 1 > 0", NAN),
        ("x > 1 and 1 < 0", 0),
        ("x > 1 or 1 > 0", 1),
        ("where(1 > 0, 2, x)", 2),
        ("1 / 0", math.inf),
        ("9**9**9**9", math.inf),
        ("-inf", -math.inf),
        ("1" + "0" * 3000, math.inf),
    ],
)
def test_no_value_is_passed_on_unless_it_cannot_matter(text, expected):
    np.testing.assert_equal(value(text, x=NAN), [expected])


def test_a_margin_is_positive_where_its_condition_holds():
    x = np.linspace(-3, 3, 50)
    for text in "x > 1", "x <= 1", "x > -1 and x < 2", "x < -1 or not x < 2", "abs(x) != 7":
        holds, margin = judge(parse(text, "here"), {"x": x})
        assert ((margin > 0) == (holds == 1)).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "at the end.*expected a number or a name"),
        ("2 *", "at the end.*expected a number or a name"),
        ("(x + 1", "closing bracket"),
        ("x + 1)", r"character 6.*not '\)'"),
        ("2 x", r"character 3.*To multiply, write \*"),
        ("x.real", r"character 2.*not '\.'"),
        ("x[0]", r"not '\['"),
        ("__import__('os')", "Unknown function '__import__'"),
        ("sqr(x)", "Did you mean 'sqrt'"),
        ("exp(1, 2)", "exp takes 1 value, not 2"),
        ("where(x, 1)", "where takes 3 values, not 2"),
        ("min(x)", "min takes 2 values or more, not 1"),
        ("x = 1", "write =="),
        ("5%", "as a share"),
        ("1,5", "decimal point"),
        ("1 if x else 2", r"where\(condition"),
        ("0 < x < 1", "join two comparisons with and"),
        ("1 + not x", "not 'not'"),
        ("(" * 51 + "1" + ")" * 51, "at most 50 deep"),
        ("abs(" * 51 + "1" + ")" * 51, "at most 50 deep"),
        ("-" * 3000 + "1", "at most 50 deep"),
        ("2^" * 1000 + "1", "at most 50 deep"),
        ("1+" * 2000 + "1", "4,001 characters, and a formula may have 4,000"),
    ],
    ids=lambda text: text[:20],
)
def test_a_slip_names_its_place(text, message):
    with pytest.raises(InputError, match=rf"^\[outputs\] margin.*{message}"):
        parse(text, "[outputs] margin")


def test_formulas_at_the_limits_are_worked_out_and_can_be_sent_to_a_worker():
    deepest = "(1 or 1 and 1 < 1 + 1 * -" * 50 + "1" + ")" * 50
    for text, expected in (deepest, 1), ("+".join("1" * 2000), 2000), (f"max({','.join('1' * 1990)},7)", 7):
        assert evaluate(pickle.loads(pickle.dumps(parse(text, "here"))), {}) == [expected]


def test_any_text_is_a_formula_or_an_error():
    chance, parsed = random.Random(2), 0
    pieces = [*"()()+-*/^,.<>=!_eE019 \t\n\0'\"[]:;\\%é²٣−", "**", "x", " and ", " not ", "inf", "1e999", *FUNCTIONS]
    for _ in range(6000):
        letters = list(random_condition(chance, 1) if chance.random() < 0.5 else "")
        for _ in range(chance.randint(1, 2 if letters else 12)):
            start = chance.randint(0, len(letters))
            letters[start : start + chance.randint(0, 2)] = chance.choice(pieces)
        with contextlib.suppress(InputError):
            formula = parse("".join(letters), "here")
            assert evaluate(formula, dict.fromkeys(formula.names, np.ones(1))).dtype == float
            parsed += 1
    assert 200 < parsed < 5000


def test_formulas_may_come_in_any_order_but_not_in_a_circle():
    chain = {f"a{n}": parse(f"a{n + 1} + 1", f"a{n}") for n in range(3000)}
    assert list(in_order(chain)) == list(reversed(chain))
    with pytest.raises(InputError, match=r"go in a circle\. a\d+ reads .*…") as caught:
        in_order(chain | {"a3000": parse("a0", "a3000")})
    assert len(str(caught.value)) < 400
