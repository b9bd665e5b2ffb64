"""Assets that can be solved together, and what any decision costs them in a year."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...errors import note, warn
from ...scenarios.columns import Scenarios
from ...scenarios.cost_rate import CostRateModel
from ...scenarios.parameters import Bools, Floats, Integers
from ...scenarios.policy import BoundPolicy
from ...study.columns import COVARIANCE
from ...study.draws import drawn_from_fit, fit_scores, sobol_points
from ..inputs.layout import ModelColumns
from ..inputs.register import Register
from ..inputs.settings import PlanSettings

DISCOUNT_RATE = "discount_rate"
_MOST_SCENARIOS = 1 << 16  # in a cohort, counting every sample, which bounds the memory of each step
_COVARIANCE = tuple(parameter.name for parameter in COVARIANCE)
_VANISHING = 1e-100  # of the planned cost: a failure that costs nothing, for kernels that divide by its cost
_ZERO, _ONE = np.zeros(1), np.ones(1)


@dataclass(frozen=True)
class Cohort:
    """Assets of one model that give the same parameters. Costs and counts are per year, for the whole quantity."""

    model: CostRateModel
    rows: Integers  # in the register, rising
    certain: Scenarios  # a row per asset
    exposure: Floats  # the time for which an asset's units age in a year, all together
    draws: dict[str, Floats]  # the same for every asset
    answered: Bools | None = None  # by asset and sample, if the model refuses some samples

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, places: Integers) -> "Cohort":
        answered = None if self.answered is None else self.answered[places]
        return Cohort(
            self.model, self.rows[places], self.certain.take(places), self.exposure[places], self.draws, answered
        )

    @property
    def samples(self) -> int:
        return len(next(iter(self.draws.values()))) if self.draws else 1

    @property
    def is_discounted(self) -> bool:
        return DISCOUNT_RATE in self.draws or bool(self.certain.get(DISCOUNT_RATE, 0).any())

    @property
    def is_prescribed(self) -> bool:
        """Whether the table or a target sets the decision."""
        return any(name in self.certain or name in self.draws for name in self.model.prescriptions)

    @property
    def has_costs(self) -> bool:
        """A device with only a safety target need not."""
        return all(name in self.certain or name in self.draws for name in self.model.failure_prices)

    def every_sample(self) -> Scenarios:
        """A row per asset and sample, the sample varying fastest."""
        if not self.draws:
            return self.certain.without(*_COVARIANCE)
        repeated = self.certain.take(np.repeat(np.arange(len(self)), self.samples))
        columns = repeated.columns | {name: np.tile(drawn, len(self)) for name, drawn in self.draws.items()}
        if _COVARIANCE[0] in columns:
            drawn = drawn_from_fit({"shape": _ONE, "scale": _ONE} | columns)
            columns |= {name: column for name, column in drawn.items() if name in columns}
        return Scenarios(
            repeated.rows, {name: column for name, column in columns.items() if name in self.model.by_name}
        )

    def scenarios(self) -> Scenarios:
        """The answered samples. `spread` and `mean` go between these rows and the assets."""
        every = self.every_sample()
        return every if self.answered is None else every.take(np.flatnonzero(self.answered))

    @cached_property
    def _counts(self) -> Integers:
        return np.full(len(self), self.samples) if self.answered is None else self.answered.sum(axis=1)

    def spread(self, values: Floats) -> Floats:
        return np.repeat(values, self._counts) if self.draws else values

    def over_samples(self, combine: np.ufunc, values: Floats) -> Floats:
        if not self.draws:
            return np.broadcast_to(values, (len(self), *values.shape[1:]))
        every = np.broadcast_to(values, (self._counts.sum(), *values.shape[1:]))
        return np.asarray(combine.reduceat(every, np.cumsum(self._counts) - self._counts))

    def mean(self, values: Floats) -> Floats:
        return np.asarray((self.over_samples(np.add, values).T / self._counts).T) if self.draws else values

    def distinct(self, *columns: Floats) -> tuple[Integers, Integers]:
        """One of each set of assets that agree in their parameters and these columns, and each asset's place in those.

        Assets of one class are often alike, and with samples each is dear to solve.
        """
        every = np.broadcast_arrays(np.zeros(len(self)), *self.certain.columns.values(), *columns)
        _, firsts, places = np.unique(np.column_stack(every), axis=0, return_index=True, return_inverse=True)
        return firsts, places

    def _yearly(self, decisions: Floats, repriced: Callable[[Scenarios], Scenarios]) -> Floats:
        def rates(cohort: Cohort, decisions: Floats) -> Floats:
            # Unchecked, since the rows were valid before any of their costs were set to 0 or 1.
            scenarios = repriced(cohort.scenarios())
            return cohort.mean(self.model.ask_kernel(BoundPolicy.cost_rates, scenarios, cohort.spread(decisions)))

        if not self.draws:
            return rates(self, decisions) * self.exposure
        firsts, places = self.distinct(decisions)
        return rates(self.take(firsts), decisions[firsts])[places] * self.exposure

    def _paying_only(self, scenarios: Scenarios, prices: dict[str, Floats]) -> Scenarios:
        """With these costs and no others, and with no discounting: a budget is spent in cash."""
        unpaid = [p.name for p in self.model.parameters if "cost" in p.dimension or p.name == DISCOUNT_RATE]
        return scenarios.changed(**dict.fromkeys(unpaid, _ZERO) | prices)

    def cost(self, decisions: Floats) -> Floats:
        return self._yearly(decisions, lambda scenarios: scenarios) if self.has_costs else np.full(len(self), np.nan)

    def _of_planned_work(self, decisions: Floats, price_of: Callable[[Scenarios], Floats]) -> Floats:
        name = self.model.planned_price
        if name is None:
            return np.zeros(len(self))

        def repriced(scenarios: Scenarios) -> Scenarios:
            price = price_of(scenarios)
            failures = dict.fromkeys(self.model.failure_prices, _VANISHING * price)
            return self._paying_only(scenarios, {name: price} | failures)

        return np.where(decisions == np.inf, 0.0, self._yearly(decisions, repriced))

    def planned_spend(self, decisions: Floats) -> Floats:
        if not self.has_costs:
            return np.full(len(self), np.nan)
        return self._of_planned_work(decisions, lambda scenarios: scenarios[str(self.model.planned_price)])

    def planned_actions(self, decisions: Floats) -> Floats:
        duration = self.model.planned_duration
        return self._of_planned_work(decisions, lambda scenarios: 1 / scenarios[duration] if duration else _ONE)

    def failures(self, decisions: Floats) -> Floats:
        prices = dict.fromkeys(self.model.failure_prices, _ONE)
        return self._yearly(decisions, lambda scenarios: self._paying_only(scenarios, prices))

    def failure_spend(self, decisions: Floats) -> Floats:
        """All but the planned spend, undiscounted."""
        if not self.has_costs:
            return np.full(len(self), np.nan)
        unpaid = {name: _ZERO for name in self.model.by_name if name in (self.model.planned_price, DISCOUNT_RATE)}
        return self._yearly(decisions, lambda scenarios: scenarios.changed(**unpaid))


def _draws(settings: PlanSettings, register: Register) -> dict[int, dict[str, Floats]]:
    """By model. Each uncertain parameter has one dimension of the sample points, as in a sweep."""
    samples, readers = settings.common.setting("samples"), register.layout.by_model
    parameters, is_fitted = settings.section("parameters"), _COVARIANCE[0] in register.values
    uncertain = [name for name in parameters if any(name in own.study.uncertain for own in readers.values())]
    if not uncertain and not is_fitted:
        if samples:
            warn("samples is set, but nothing is uncertain, so every sample would be the same.")
        return {code: {} for code in readers}
    points = sobol_points(samples, len(uncertain) + 2 * is_fitted, settings.common.setting("seed", 0))
    if is_fitted:
        note("Each asset's shape and scale are drawn from the covariance of its fit.")
    return {
        code: {name: law.quantiles(points[uncertain.index(name)]) for name, law in own.study.uncertain.items()}
        | (fit_scores(points[-2:]) if _COVARIANCE[0] in own.given else {})
        for code, own in readers.items()
    }


def _scenarios(register: Register, own: ModelColumns, rows: Integers) -> Scenarios:
    """Today's decision is left out, since it has no bearing on the best."""
    names = [name for name in own.given if name in own.model.by_name or name in _COVARIANCE]
    columns = own.model.defaults() | own.study.constants | {name: register.values[name][rows] for name in names}
    blank = {name: np.isnan(columns[name]) for name in names if name not in _COVARIANCE}
    return Scenarios(len(rows), columns, blank).without("current", *own.study.uncertain)


def _plain(group: Scenarios) -> Scenarios:
    """Rows of one kind without their blank columns, and with one element for a column that does not vary."""
    columns = group.without(*(name for name, blank in group.blank.items() if blank[0])).columns
    return Scenarios(group.rows, {name: c[:1].copy() if (c == c[0]).all() else c for name, c in columns.items()})


def cohorts_of(settings: PlanSettings, register: Register) -> Iterator[Cohort]:
    """Every asset that was read without a fault is in one."""
    draws, is_sound = _draws(settings, register), ~register.faults.astype(bool)
    exposure = register.quantity * register.usage * settings.year
    for code, own in register.layout.by_model.items():
        rows = np.flatnonzero((register.models == code) & is_sound)
        if not rows.size:
            continue
        scenarios = _scenarios(register, own, rows)
        every = Cohort(own.model, rows, scenarios, exposure[rows], draws[code])
        step = max(_MOST_SCENARIOS // every.samples, 1)
        for _, places in scenarios.grouped(2 * own.model.kinds(scenarios) + (scenarios.get(DISCOUNT_RATE, 0) > 0)):
            for start in range(0, len(places), step):
                cohort = every.take(places[start : start + step])
                yield replace(cohort, certain=_plain(cohort.certain))
