"""The models' costs in mpmath, straight from their definitions. They share nothing with the kernels."""

import itertools

import mpmath as mp

mp.mp.dps = 30


class Life:
    """A life of scale 1."""

    def __init__(self, life, shape):
        self.name, self.k = {"erlang": "gamma", "exponential": "gamma"}.get(life, life), mp.mpf(shape)
        k = self.k
        self.centre = k if self.name == "gamma" else mp.mpf(1)
        self.spread = {"gamma": 1 / mp.sqrt(k), "lognormal": k, "normal": k / (1 + k)}.get(self.name, 1 / k)
        if self.name == "gompertz":
            self.centre = mp.log1p(1 / k)
            self.spread = 1 / (self.centre * (1 + k))
        if self.name == "normal":
            self.centre = 1 + k / 2

    @property
    def mean(self):
        k = self.k
        if self.name == "gompertz":
            return mp.exp(k) * mp.e1(k)
        if self.name == "normal":
            return 1 + k * mp.npdf(1 / k) / mp.ncdf(1 / k)
        if self.name == "loglogistic":
            return mp.pi / k / mp.sin(mp.pi / k)
        return {"weibull": mp.gamma(1 + 1 / k), "gamma": k, "lognormal": mp.exp(k * k / 2)}[self.name]

    def hazard(self, t):
        """The cumulative hazard H."""
        k = self.k
        if self.name == "gompertz":
            return k * mp.expm1(min(t, 1e6))
        if self.name == "normal":
            with mp.workdps(mp.mp.dps + 40):
                if t < 1:
                    return -mp.log1p((mp.ncdf(-1 / k) - mp.ncdf((t - 1) / k)) / mp.ncdf(1 / k))
                return -mp.log(mp.ncdf((1 - min(t, 1e30)) / k) / mp.ncdf(1 / k))
        if self.name in ("weibull", "loglogistic"):
            return t**k if self.name == "weibull" else mp.log1p(t**k)
        if t < self.centre:
            return -mp.log1p(
                -(mp.gammainc(k, 0, t, regularized=True) if self.name == "gamma" else mp.ncdf(mp.log(t) / k))
            )
        return -mp.log(mp.gammainc(k, t, regularized=True) if self.name == "gamma" else mp.ncdf(-mp.log(t) / k))

    def survival(self, t, power=1):
        hazard = power * self.hazard(t)
        return mp.exp(-hazard) if hazard < 1e12 else mp.mpf(0)

    def density(self, t):
        k = self.k
        if self.name == "gamma":
            return mp.exp((k - 1) * mp.log(t) - t - mp.loggamma(k))
        if self.name == "gompertz":
            return k * mp.exp(min(t, 1e6)) * self.survival(t)
        if self.name == "normal":
            return mp.npdf(min(t, 1e30), 1, k) / mp.ncdf(1 / k)
        if self.name == "lognormal":
            return mp.npdf(mp.log(t) / k) / (k * t)
        return k * t ** (k - 1) * self.survival(t, 1 if self.name == "weibull" else 2)

    def uptime(self, t):
        """∫₀ᵗ S, in closed form."""
        k, alive = self.k, self.survival(t)
        if self.name == "weibull":
            return mp.gammainc(1 / k, 0, min(t**k, 1e3)) / k
        if self.name == "gamma":
            return t * alive + k * mp.gammainc(k + 1, 0, t, regularized=True)
        if self.name == "lognormal":
            return t * alive + self.mean * mp.ncdf(mp.log(t) / k - k)
        if self.name == "loglogistic":
            return t * mp.hyp2f1(1, 1 / k, 1 + 1 / k, -(t**k))
        if self.name == "gompertz":
            return self.mean - mp.exp(k) * mp.e1(k * mp.exp(min(t, 100)))
        return t * alive + 1 - alive + k * k * (self.density(0) - self.density(t))

    def integral(self, function, low, high, *marks):
        """Over log time, in pieces that follow the life and any other `marks`. Each piece is scaled to its own size."""
        steps = [0, *(sign * 2**n for n in range(-1, 7) for sign in (-1, 1))]
        cuts = {mp.log(self.centre) + min(self.spread, 1) * step for step in steps}
        cuts |= {mp.log(mark) + step for mark in marks for step in (-8, -3, -1, 0, 1, 2, 3, 4, 5)}
        first = mp.log(low) if low else min(cuts | {mp.log(high)}) - 80 / min(1 / self.spread, 1)
        last = mp.log(high) if high < mp.inf else max(cuts | {first})
        if not low and high < mp.inf:
            cuts |= {last - min(self.spread, 1) * 2**n for n in range(-2, 7)}

        def in_log(u):
            return function(mp.exp(u)) * mp.exp(u)

        def piece(a, b):
            size = max(abs(in_log(a + (b - a) * n / 4)) for n in range(5))
            return size * mp.quad(lambda u: in_log(u) / size, [a, b]) if size * (b - a) > 1e-25 * peak else 0

        edges = [first, *sorted(cut for cut in cuts if first < cut < last), last]
        peak = max(abs(in_log(u)) for u in edges) * min(self.spread, 1) / 1e3
        total, width = mp.fsum(piece(a, b) for a, b in itertools.pairwise(edges)), min(self.spread, 1) / 4
        while high == mp.inf and (abs(in_log(last)) * width > 1e-25 * total or not total):
            total, last, width = total + piece(last, last + width), last + width, 1.5 * width
        return total

    def renewals(self, t):
        """M(t): for a gamma life a sum of convolutions, and for a Weibull life Smith and Leadbetter's series."""
        k = self.k
        if self.name == "gamma":
            return mp.fsum(
                mp.gammainc(n * k, 0, t, regularized=True) for n in range(1, int((t + 12 * mp.sqrt(t) + 80) / k) + 3)
            )
        with mp.workdps(40 + int(t**k)):
            moments, terms, total = [], [], mp.mpf(0)
            for n in range(1, 10_000):
                moments.append(mp.gamma(n * k + 1) / mp.factorial(n))
                terms.append(moments[-1] - mp.fdot(moments[:-1], terms[::-1]))
                term = terms[-1] * t ** (n * k) / mp.gamma(n * k + 1)
                total -= (-1) ** n * term
                if abs(term) < 1e-32 * abs(total):
                    return total
        raise ArithmeticError("the series did not converge")


def age_replacement(life, age, planned_cost, failure_cost, discount_rate=0):
    marks = [1 / discount_rate] if discount_rate else []
    length = life.integral(lambda t: mp.exp(-discount_rate * t) * life.survival(t), 0, age, *marks)
    failed = life.integral(lambda t: mp.exp(-discount_rate * t) * life.density(t), 0, age, *marks)
    return {
        "cost_rate": (failure_cost * failed + planned_cost * mp.exp(-discount_rate * age) * life.survival(age)) / length
    }


def minimal_repair(life, interval, planned_cost, repair_cost):
    return {"cost_rate": (planned_cost + repair_cost * life.hazard(interval)) / interval}


def with_downtime(model, life, decision, costs, durations, price, calm=0):
    """Age replacement or minimal repair. The costs and the durations are a planned job's and a failure's."""
    age, renews = max(decision - calm, 0), model == "age-replacement"
    hazard = life.hazard(age) if age else mp.mpf(0)
    counts = (mp.exp(-hazard), -mp.expm1(-hazard)) if renews else (1, hazard)
    up, down = decision - age + (life.uptime(age) if renews and age else age), mp.fdot(durations, counts)
    return {"cost_rate": (mp.fdot(costs, counts) + price * down) / (up + down), "availability": up / (up + down)}


def proof_test(
    _, interval, failure_rate, demand_rate, missed_demand_cost, inspection_cost, voting="1oo1", detected_rate=0,
    common_cause=0, coverage=1, mission_time=0, repair_time=0, restoration_time=None,
):  # fmt: skip
    """In the standard's own terms, of equivalent mean down times."""
    k, n = map(int, voting.split("oo"))
    mttr, dangerous = repair_time if restoration_time is None else restoration_time, failure_rate + detected_rate

    def hidden(j):
        tested, untested = (span / (j + 1) + repair_time for span in (interval, mission_time))
        return failure_rate * (coverage * tested + (1 - coverage) * untested)

    times = [(hidden(j) + detected_rate * mttr) / dangerous for j in range(1, n - k + 2)]
    pfd = n * dangerous * times[0]
    if k < n:
        independent = (1 - common_cause) * failure_rate + (1 - common_cause / 2) * detected_rate
        pfd = mp.factorial(n) / mp.factorial(k - 1) * independent ** len(times) * mp.fprod(times)
        pfd += common_cause * hidden(1) + common_cause / 2 * detected_rate * mttr
    pfd = min(pfd, 1)
    cost_rate = inspection_cost / interval + demand_rate * missed_demand_cost * pfd
    return {"cost_rate": cost_rate, "miss_probability": pfd, "risk_reduction": 1 / pfd}


def block_replacement(life, interval, planned_cost, failure_cost):
    return {"cost_rate": (planned_cost + failure_cost * life.renewals(interval)) / interval}


def repair_choice(life, age, minor_cost, minor_renewal, major_cost, major_renewal):
    reached, hazard = life.survival(age, minor_renewal), life.hazard(age)
    before = life.integral(lambda t: life.survival(t, minor_renewal), 0, age)
    ahead = [age * (1 + 4**n / (1 + hazard) * min(life.spread, 1)) for n in range(4)]
    after = mp.fsum(
        life.integral(lambda t: life.survival(t, major_renewal), low, high)
        for low, high in zip([age, *ahead], [*ahead, mp.inf], strict=True)
        if life.survival(low, major_renewal)
    ) * mp.exp(major_renewal * hazard)
    repairs = -mp.expm1(-minor_renewal * hazard) / minor_renewal if minor_renewal else hazard
    margin = major_renewal * minor_cost - minor_renewal * major_cost
    return {
        "cost_rate": (minor_cost * repairs + reached * major_cost / major_renewal) / (before + reached * after),
        "z": margin * (before / (major_renewal * after) - repairs) - (major_cost - minor_cost),
    }


def standby_pm(life, age, pm_duration, pm_cost_rate, failure_cost):
    def late(t):
        return -mp.expm1(-t / pm_duration)

    alive, i2 = life.survival(age), life.integral(life.survival, 0, age)
    ready = life.integral(lambda t: late(t) * life.survival(t), 0, age, pm_duration)
    i4 = life.integral(lambda t: late(t) * life.density(t), 0, age, pm_duration)
    phi = life.integral(lambda t: mp.exp(-min(t / pm_duration, 1e9)) * life.density(t), 0, mp.inf, pm_duration)
    states = i4 * i2, alive * ready, alive * (1 - phi) * pm_duration
    cycle = mp.fsum(states)
    failures = (phi * alive + i4) / cycle
    return {
        "cost_rate": pm_cost_rate * states[2] / cycle + failure_cost * failures,
        "cost_rate_always": pm_cost_rate + failure_cost * phi / ((1 - phi) * pm_duration),
        "failures_per_time": failures,
        **{
            name: state / cycle
            for name, state in zip(("share_new_spare", "share_serviced_spare", "share_in_pm"), states, strict=True)
        },
        "recurrence_new_spare": cycle / i4,
        "recurrence_pm": cycle / alive,
    }


def demand_inspection(
    _, interval, failure_rate, demand_rate, missed_demand_cost, inspection_cost, met_demand_cost=0, scheme="calendar"
):
    with mp.workdps(80):
        both = failure_rate + demand_rate
        if scheme == "reset":
            length, inspections = -mp.expm1(-demand_rate * interval) / demand_rate, mp.exp(-demand_rate * interval)
            met = -demand_rate / both * mp.expm1(-both * interval)
            missed = 1 - met - inspections
        else:
            length, inspections = interval, 1
            missed = failure_rate * demand_rate / both * (interval + mp.expm1(-both * interval) / both)
            met = demand_rate * interval - missed
        return {
            "cost_rate": (missed_demand_cost * missed + met_demand_cost * met + inspection_cost * inspections) / length,
            "miss_probability": missed / (demand_rate * length),
            "time_between_misses": length / missed,
            "time_between_met_demands": length / met,
            "time_between_inspections": length / inspections,
        }


def condition_inspection(life, interval, defect_rate, inspection_cost, repair_cost, failure_cost, detection=1):
    with mp.workdps(80):  # the share missed is what the sum leaves of 1
        caught, unseen, n = mp.mpf(0), mp.mpf(1), 1
        while unseen > 1e-45 and life.survival(n * interval) > 1e-45:
            caught += detection**2 * unseen * life.uptime(n * interval)
            unseen, n = unseen * (1 - detection), n + 1
        missed = 1 - (caught + detection * unseen * life.uptime(n * interval)) / interval
    return {
        "cost_rate": inspection_cost / interval + defect_rate * (repair_cost + (failure_cost - repair_cost) * missed),
        "share_caught": 1 - missed,
        "failures_per_time": defect_rate * missed,
    }


def inspection_cost(life, times, inspection_cost, downtime_cost_rate, replacement_cost=0):
    times = [mp.mpf(0), *map(mp.mpf, times)]
    spent = mp.fsum(
        (inspection_cost + downtime_cost_rate * (later - time)) * (life.survival(time) if time else 1)
        for time, later in itertools.pairwise(times)
    )
    return spent - downtime_cost_rate * life.integral(life.survival, 0, times[-1]) + replacement_cost


def errors(model, inputs, result, decision):
    """The relative errors of a result of scale 1: of its outputs at its own decision, and of an optimal decision.

    The decision's error is the Newton step that the exact cost would still take from it. The repair-choice cost is
    flat to any precision before failures begin, so there the step is taken on its optimality function z.
    """
    inputs = {name: value if isinstance(value, str) else mp.mpf(float(value)) for name, value in inputs.items()}
    inputs.pop("scale", None), inputs.pop(decision, None)
    life = Life(inputs.pop("life", "weibull"), inputs.pop("shape", 1))
    outputs, chosen = globals()[model.replace("-", "_")], mp.mpf(getattr(result, decision))
    exact = outputs(life, chosen, **inputs)
    z = exact.pop("z", None)
    found = {name: abs(getattr(result, name) / value - 1) for name, value in exact.items() if 1e-290 < value < 1e290}
    if result.status == "optimal":
        step, name = mp.mpf("1e-8"), "cost_rate" if z is None else "z"
        below, above = (outputs(life, chosen * mp.exp(sign * step), **inputs)[name] for sign in (-1, 1))
        slope = (above - below) / (2 * step)
        found[decision] = abs(slope * step**2 / (above + below - 2 * exact[name]) if z is None else z / slope)
    return {name: float(error) for name, error in found.items()}
