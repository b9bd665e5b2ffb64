"""The built-in models written as formulas, and short ways to solve any other."""

import pytest

import wearout
from support import LIVES, close

EVERY_LIFE = [pytest.param(life, marks=() if life == "weibull" else pytest.mark.exhaustive) for life in LIVES]

_FORMULAS = {
    "age-replacement": {"cost_rate": "(planned_cost * S(t) + failure_cost * F(t)) / uptime(t)"},
    "discounted": {
        "cost_rate": "(planned_cost * survived + failure_cost * (1 - survived - discount_rate * length)) / length",
        "terms": {"survived": "exp(-discount_rate * t) * S(t)", "length": "uptime(t, discount=discount_rate)"},
    },
    "minimal-repair": {"cost_rate": "(planned_cost + repair_cost * H(t)) / t"},
    "block-replacement": {"cost_rate": "(planned_cost + failure_cost * M(t)) / t"},
    "repair-choice": {
        "cost_rate": "(minor_cost * (1 - u) / minor_renewal + u * major_cost / major_renewal) / (A + uB)",
        "cost_rate_never": "minor_cost / (minor_renewal * uptime(inf, power=minor_renewal))",
        "terms": {
            "u": "S(t)^minor_renewal",
            "A": "uptime(t, power=minor_renewal)",
            "uB": "S(t)^(minor_renewal - major_renewal) * ahead",
            "ahead": "uptime(inf, power=major_renewal) - uptime(t, power=major_renewal)",
        },
    },
    "standby-pm": {
        "cost_rate": "(pm_cost_rate * S(t) * L + failure_cost * (phi * S(t) + I4)) / Y",
        "terms": {
            "mu": "1 / pm_duration",
            "L": "uptime(inf, discount=mu)",
            "phi": "1 - mu * L",
            "I3": "uptime(t, discount=mu)",
            "I4": "mu * I3 + expm1(-mu * t) * S(t)",
            "Y": "I4 * uptime(t) + S(t) * (uptime(t) - I3) + S(t) * L",
        },
    },
}
AS_FORMULAS = {name: wearout.define(decision="t", **keys) for name, keys in _FORMULAS.items()}


def best(cost_rate, **inputs):
    keys = {key: inputs.pop(key) for key in ("cost_rate_never", "outputs") if key in inputs}
    return wearout.define(decision="t", cost_rate=cost_rate, **keys)(**inputs)


def assert_is(result, decision, cost, name="t"):
    assert result.status == "optimal"
    assert getattr(result, name) == close(decision, 1e-9)
    assert result.cost_rate == close(cost)
