"""Random formulas with steps, spikes, narrow dips and overflow, each with an independent twin in NumPy.

A formula is a core, which has a minimum of its own, plus up to three further terms. Each term is a cost per unit time,
has several spellings, and is written in NumPy so that it cannot overflow.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

SHAPES = {
    "weibull": (0.7, 1, 1.5, 3, 8),
    "gamma": (0.6, 2, 5, 20),
    "erlang": (1, 3, 8),
    "exponential": (1,),
    "lognormal": (0.15, 0.4, 1),
    "loglogistic": (1.5, 3, 8),
    "gompertz": (0.002, 0.05, 1),
    "normal": (0.08, 0.25, 0.6),
}


@dataclass
class Law:
    """A life of any kind, with a column of shapes and one of scales."""

    life: str
    shape: np.ndarray
    scale: np.ndarray

    def hazard(self, t):
        """The cumulative hazard H."""
        k, x = self.shape, np.maximum(t, 0) / self.scale
        if self.life == "weibull":
            return x**k
        if self.life == "loglogistic":
            return np.logaddexp(0, k * np.log(x))
        if self.life == "gompertz":
            return k * np.expm1(x)
        if self.life == "lognormal":
            return -special.log_ndtr(-np.log(x) / k)
        if self.life == "normal":
            return special.log_ndtr(1 / k) - special.log_ndtr((1 - x) / k)
        far = (
            x - (k - 1) * np.log(x) + special.gammaln(k) - np.log1p((k - 1) / x * (1 + (k - 2) / x * (1 + (k - 3) / x)))
        )
        return np.where(
            x < k, -np.log1p(-special.gammainc(k, x)), np.where(x < 600, -np.log(special.gammaincc(k, x)), far)
        )

    def failed(self, t):
        return -np.expm1(-self.hazard(t))

    def uptime(self, t):
        k, x, hazard = self.shape, t / self.scale, self.hazard(t)
        if self.life == "weibull":
            return self.scale * special.gamma(1 + 1 / k) * special.gammainc(1 / k, hazard)
        if self.life == "loglogistic":
            early, late = (
                special.betainc(1 / k, 1 - 1 / k, self.failed(t)),
                special.betaincc(1 - 1 / k, 1 / k, np.exp(-hazard)),
            )
            return self.scale * special.beta(1 / k, 1 - 1 / k) / k * np.where(x < 1, early, late)
        if self.life == "gompertz":
            return self.scale * np.exp(k) * (special.exp1(k) - special.exp1(k + hazard))
        if self.life == "lognormal":
            partial_mean = np.exp(k * k / 2) * special.ndtr(np.log(x) / k - k)
        elif self.life == "normal":
            heights = np.exp(-0.5 / k**2) - np.exp(-0.5 * ((x - 1) / k) ** 2)
            partial_mean = self.failed(t) + k * heights / np.sqrt(2 * np.pi) / special.ndtr(1 / k)
        else:
            partial_mean = k * special.gammainc(k + 1, x)
        return self.scale * (x * np.exp(-hazard) + partial_mean)


class Term(NamedTuple):
    """Its parameters are a price c, a time v and a shorter time w. A core also has a price b."""

    spellings: tuple[str, ...]
    value: Callable

    def text(self, spelling, place):
        """With its place in the formula after each parameter, as in c1."""
        return re.sub(r"\b([bcvw])\b", rf"\g<1>{place}", self.spellings[spelling % len(self.spellings)])


def _annuity(t, c, b, v, **_):
    rate = 0.3 / v
    return c * rate / -np.expm1(-rate * t) + b / v**2 * (1 / rate - t / np.expm1(rate * t))


CORES = {
    "minimal repair": Term(
        ("(c + b * H(t)) / t", "c / t + b * H(t) / t", "(c - b * log(S(t))) / t"),
        lambda t, law, c, b, **_: (c + b * law.hazard(t)) / t,
    ),
    "age replacement": Term(
        (
            "(c * S(t) + b * F(t)) / uptime(t)",
            "(c + (b - c) * F(t)) / uptime(t)",
            "(b - (b - c) * exp(-H(t))) / uptime(t)",
        ),
        lambda t, law, c, b, **_: (c + (b - c) * law.failed(t)) / law.uptime(t),
    ),
    "rising running cost": Term(
        ("c / t + b * t / v^2", "(c * v^2 + b * t^2) / (t * v^2)", "(c + b * (t / v)^2) / t"),
        lambda t, c, b, v, **_: c / t + b * t / v**2,
    ),
    "annuity": Term(
        (
            "c * 0.3 / v * exp(0.3 * t / v) / (exp(0.3 * t / v) - 1)"
            " + b / v^2 * (v / 0.3 - t / (exp(0.3 * t / v) - 1))",
            "c * 0.3 / v / (1 - exp(-0.3 * t / v)) + b / v^2 * (v / 0.3 - t / expm1(0.3 * t / v))",
            "c * 0.3 / v * exp(0.3)^(t / v) / (exp(0.3)^(t / v) - 1)"
            " + b / v^2 * (v / 0.3 - t / (exp(0.3)^(t / v) - 1))",
        ),
        _annuity,
    ),
}
TERMS = {
    "stairs": Term(
        ("c * floor(t / w) / t / 20", "-c * ceil(-t / w) / (20 * t)"), lambda t, c, w, **_: c * np.floor(t / w) / t / 20
    ),
    "wide stairs": Term(
        ("c * ceil(t / v) / t", "c * (0 - floor(-t / v)) / t"), lambda t, c, v, **_: c * np.ceil(t / v) / t
    ),
    "batches": Term(
        ("c * ceil(10 * v / t) / v / 10", "-c / (10 * v) * floor(-10 * v / t)"),
        lambda t, c, v, **_: c * np.ceil(10 * v / t) / v / 10,
    ),
    "offer": Term(
        (
            "-c / v * (t > v and t < v + w)",
            "-c / v * ((t - v) * (t - v - w) < 0)",
            "where(abs(t - v - w / 2) < w / 2, -c / v, 0)",
        ),
        lambda t, c, v, w, **_: -c / v * ((t > v) & (t < v + w)),
    ),
    "spike": Term(
        ("c / v * (t > v and t < v + w)", "c / v * ((t > v) - (t >= v + w))"),
        lambda t, c, v, w, **_: c / v * ((t > v) & (t < v + w)),
    ),
    "rebate": Term(
        ("-where(t > v, c / t, 0)", "-c * (t / v > 1) / t", "c / t * ((t <= v) - 1)"),
        lambda t, c, v, **_: -np.where(t > v, c / t, 0),
    ),
    "overdue": Term(
        ("c * max(t - v, 0) / w / t", "c * (t - min(t, v)) / (w * t)", "c * (abs(t - v) + t - v) / (2 * w) / t"),
        lambda t, c, v, w, **_: c * np.maximum(t - v, 0) / w / t,
    ),
    "bell": Term(
        ("-c / v * exp(-((t - v) / w)^2)", "-c / v / exp((t / w - v / w)^2)"),
        lambda t, c, v, w, **_: -c / v * np.exp(-(((t - v) / w) ** 2)),
    ),
    "notch": Term(
        ("-c / v / (1 + ((t - v) / w)^2)", "-c / v * w^2 / (w^2 + (t - v) * (t - v))"),
        lambda t, c, v, w, **_: -c / v / (1 + ((t - v) / w) ** 2),
    ),
    "ramp": Term(
        (
            "c / v * exp((t - v) / w) / (1 + exp((t - v) / w))",
            "c / v / (1 + exp((v - t) / w))",
            "c / v * exp(t / w) / (exp(v / w) + exp(t / w))",
        ),
        lambda t, c, v, w, **_: c / v * special.expit((t - v) / w),
    ),
    "trough": Term(
        (
            "c / v * (1 / (1 + exp((t - v) / w)) - 1 / (1 + exp((t - v) / w - 9)))",
            "c / v * (1 / (1 + exp(9 - (t - v) / w)) - 1 / (1 + exp((v - t) / w)))",
        ),
        lambda t, c, v, w, **_: c / v * (special.expit((v - t) / w) - special.expit(9 + (v - t) / w)),
    ),
    "soft hinge": Term(
        ("c / v * w * log(1 + exp((t - v) / w)) / t", "c / v * w * log1p(exp(t / w - v / w)) / t"),
        lambda t, c, v, w, **_: c / v * w * np.logaddexp(0, (t - v) / w) / t,
    ),
    "growth": Term(
        ("c / v * exp(t / v) / 50", "c / v / exp(-t / v) / 50"), lambda t, c, v, **_: c / v * np.exp(t / v) / 50
    ),
    "two wells": Term(
        ("c / v * ((t / v - 1)^2 * (t / v - 2)^2 - 3)", "c / v * (((t - v) * (t - 2 * v) / v^2)^2 - 3)"),
        lambda t, c, v, **_: c / v * ((t / v - 1) ** 2 * (t / v - 2) ** 2 - 3),
    ),
    "late failures": Term(
        ("c / v * F(t - v)", "c / v * (1 - S(max(t - v, 0)))"), lambda t, law, c, v, **_: c / v * law.failed(t - v)
    ),
    "warranty": Term(
        ("-c * F(min(t, v)) / t", "-c * where(t < v, F(t), F(v)) / t"),
        lambda t, law, c, v, **_: -c * law.failed(np.minimum(t, v)) / t,
    ),
}


@dataclass
class RoughCost:
    """One formula, with the inputs of its rows."""

    terms: list[Term]
    inputs: dict

    @classmethod
    def drawn(cls, random, life, rows):
        names = [random.choice(list(CORES)), *random.choice(list(TERMS), random.integers(0, 4), replace=False)]
        inputs = {"life": life, "shape": random.choice(SHAPES[life], rows), "scale": 10 ** random.uniform(2, 3, rows)}
        for place in range(len(names)):
            price, time = 10 ** random.uniform(1, 2.7, rows), inputs["scale"] * 10 ** random.uniform(-1, 1.3, rows)
            inputs |= {f"c{place}": price, f"v{place}": time, f"w{place}": time * 10 ** random.uniform(-3, -0.3, rows)}
        inputs["b0"] = inputs["c0"] * 10 ** random.uniform(-0.3, 1.7, rows)
        return cls([(CORES | TERMS)[name] for name in names], inputs)

    def text(self, spelling=0):
        return " + ".join(term.text(spelling, place) for place, term in enumerate(self.terms))

    def row(self, number):
        return {name: value if name == "life" else value[number].item() for name, value in self.inputs.items()}

    def in_unit(self, factor):
        """The inputs, with every time multiplied by a factor."""
        return {
            name: value * factor if re.fullmatch(r"scale|[vw]\d", name) else value
            for name, value in self.inputs.items()
        }

    @np.errstate(all="ignore")
    def cost(self, t):
        """At a row of decisions for each row of inputs."""
        columns = {name: value[:, None] for name, value in self.inputs.items() if name != "life"}
        law = Law(self.inputs["life"], columns["shape"], columns["scale"])
        own = (
            {name[0]: value for name, value in columns.items() if name[1:] == str(place)}
            for place in range(len(self.terms))
        )
        return sum(term.value(t, law=law, **given) for term, given in zip(self.terms, own, strict=True))

    def scan(self, points):
        """Decisions spread over eight decades, and close around each term's own time."""
        found = [self.inputs["scale"][:, None] * np.geomspace(1e-3, 1e5, points)]
        for place in range(1, len(self.terms)):
            v, w = self.inputs[f"v{place}"][:, None], self.inputs[f"w{place}"][:, None]
            edges = np.hstack([v, v + w, 2 * v, w * np.arange(1, 40), 10 * v / np.arange(1, 40)])
            found += [abs(v + w * np.linspace(-3.01, 12, 100)), edges * (1 - 1e-11), edges * (1 + 1e-11)]
        return np.hstack(found)
