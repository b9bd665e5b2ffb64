"""What a skilled user writes with NumPy and SciPy: vectorised Newton iterations with no safeguards."""

import numpy as np
from scipy.special import gamma, gammainc, gammaincc, gammaln


def newton(step, start):
    for _ in range(60):
        change = np.clip(step(start), -2, 2)
        start = start - change
        if np.abs(change).max() < 1e-8:
            return start
    raise ArithmeticError("no convergence")


def age_replacement(life, shape, scale, planned_cost, failure_cost):
    a, target = 1 / shape, planned_cost / (failure_cost - planned_cost)
    whole = gamma(a)

    def step(log_hazard):
        hazard = np.exp(log_hazard)
        rising = hazard ** (1 - a) * whole * gammainc(a, hazard)
        value = rising + np.expm1(-hazard)
        return np.log(value / target) * value / ((1 - a) * rising)

    age = np.exp(a * newton(step, np.log(target / (shape - 1))))
    return age * scale, (failure_cost - planned_cost) * shape * age ** (shape - 1) / scale


def repair_choice(life, shape, scale, minor_cost, minor_renewal, major_cost, major_renewal):
    a, p1, p2 = 1 / shape, minor_renewal, major_renewal
    whole, k = gamma(a), (p2 * minor_cost - p1 * major_cost) / (p2 - p1)

    def terms(log_hazard):
        x1, x2 = p1 * np.exp(log_hazard), p2 * np.exp(log_hazard)
        upper = 1 - gammainc(a, x2)
        far = x2 > 9
        upper[far] = gammaincc(a[far], x2[far])
        return x2, np.exp(-x1), whole * gammainc(a, x1) / x1**a, whole * upper * np.exp(x2) / x2**a

    def step(log_hazard):
        x2, reach, before, after = terms(log_hazard)
        ratio = before / after
        return (ratio / p2 + reach / p1 - minor_cost / (p1 * k)) * p2 / ((ratio + reach) * (1 / after - x2))

    log_hazard = newton(step, np.zeros_like(a))
    age = scale * np.exp(a * log_hazard)
    return age, k / (p2 * age * a * terms(log_hazard)[3])


def standby_pm(life, shape, mean_life, pm_duration, pm_cost_rate, failure_cost):
    scale = mean_life / shape
    mu, a, c = scale / pm_duration, pm_cost_rate * scale, failure_cost
    beaten, log_whole = (1 + mu) ** -shape, gammaln(shape)
    overlap = (1 - beaten) / mu

    def terms(log_age):
        x = np.exp(log_age)
        failed, density = gammainc(shape, x), np.exp((shape - 1) * log_age - x - log_whole)
        alive, early = 1 - failed, beaten * gammainc(shape, x * (1 + mu))
        i2, i3 = x * alive + shape * failed - x * density, (1 - np.exp(-mu * x) * alive - early) / mu
        return x, alive, density / alive, i2, i3, failed - early

    def step(log_age):
        x, alive, hazard, i2, i3, i4 = terms(log_age)
        rising = hazard * ((c * mu - a) * overlap * i2 + c * (overlap - i3))
        spent = (a * overlap + c * beaten) * alive + c * i4
        return (rising - spent) / (rising * (shape - 1 - x + x * hazard))

    x, alive, _, i2, i3, i4 = terms(newton(step, np.log(0.4 * shape)))
    spent = (a * overlap + c * beaten) * alive + c * i4
    return x * scale, spent / (i4 * i2 + alive * (overlap + i2 - i3)) / scale


YARDSTICKS = {"age-replacement": age_replacement, "repair-choice": repair_choice, "standby-pm": standby_pm}


def in_blocks(model, inputs, size=4096):
    """Blocks keep the temporaries in cache and stop a slow row from holding up all the others."""
    rows = len(inputs["shape"])
    blocks = (
        {k: v if isinstance(v, str) else v[i : i + size] for k, v in inputs.items()} for i in range(0, rows, size)
    )
    return np.concatenate([YARDSTICKS[model](**block) for block in blocks], axis=1)
