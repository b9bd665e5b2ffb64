"""Assets that can be solved together, and what any decision costs them in a year."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...errors import InputError
from ...models.downtime import AVAILABILITY, PRICE, DowntimeModel
from ...models.protective import PFD
from ...scenarios.columns import Scenarios
from ...scenarios.cost_rate import CostRateModel
from ...scenarios.parameters import Bools, Floats, Integers
from ...study.draws import COVARIANCE_NAMES, drawn_parameters
from ...study.input_formulas import InputFormulas
from ...study.samples import draw_samples, sample_count
from ...study.table import ModelReader
from ...uncertainty.robust import cheapest_on_average
from ..inputs.formulas import formulas_of
from ..inputs.register import Register

DISCOUNT_RATE = "discount_rate"
MOST_FORECASTS = 10**8  # samples × years × assets
_MOST_SCENARIOS = 1 << 16  # in a cohort, counting every sample, which bounds the memory of each step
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
    formulas: InputFormulas  # those that read something uncertain
    valid: Bools | None = None  # by asset and sample, if the model refuses some samples

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, places: Integers) -> "Cohort":
        valid = None if self.valid is None else self.valid[places]
        certain = self.certain.take(places)
        return replace(self, rows=self.rows[places], certain=certain, exposure=self.exposure[places], valid=valid)

    def gives(self, *names: str | None) -> bool:
        """Whether the assets have any of these parameters."""
        return any(name in (*self.certain.columns, *self.draws, *self.formulas.formulas) for name in names)

    @property
    def samples(self) -> int:
        return len(next(iter(self.draws.values()))) if self.draws else 1

    @property
    def is_discounted(self) -> bool:
        is_by_sample = DISCOUNT_RATE in self.draws or DISCOUNT_RATE in self.formulas.formulas
        return DISCOUNT_RATE in self.model.by_name and (is_by_sample or bool(self.certain.get(DISCOUNT_RATE, 0).any()))

    @property
    def is_prescribed(self) -> bool:
        """Whether the table or a target sets the decision."""
        return self.gives(*self.model.prescriptions)

    @property
    def has_costs(self) -> bool:
        """Whether anything has a price. A device with a safety target needs none, nor does a unit with durations."""
        may_price = self.model.planned_price, *self.model.failure_prices, *{PRICE} & self.model.by_name.keys()
        is_by_sample = any(name in self.draws or name in self.formulas.formulas for name in may_price)
        return is_by_sample or bool(np.any(self.model.is_priced(self.certain.only(self.model.by_name))))

    @property
    def has_availability(self) -> bool:
        return isinstance(self.model, DowntimeModel) and self.gives(*self.model.by_name.keys() & self.model.durations)

    def every_input(self) -> Scenarios:
        """A row per asset and sample, the sample varying fastest, with the variables that formulas read."""
        if not self.draws:
            return self.certain
        repeated = self.certain.take(np.repeat(np.arange(len(self)), self.samples))
        columns = repeated.columns | {name: np.tile(drawn, len(self)) for name, drawn in self.draws.items()}
        columns = drawn_parameters(self.formulas.inputs, columns)
        blank = {name: np.isnan(columns[name]) for name in self.formulas.formulas if name in columns}
        return self.formulas.applied(Scenarios(repeated.rows, columns, blank))

    def every_sample(self) -> Scenarios:
        """The same, with the model's parameters alone."""
        return self.every_input().only(self.model.by_name)

    def scenarios(self) -> Scenarios:
        """The valid samples. `spread` and `mean` go between these rows and the assets."""
        every = self.every_sample()
        return every if self.valid is None else every.take(np.flatnonzero(self.valid))

    @cached_property
    def _counts(self) -> Integers:
        return np.full(len(self), self.samples) if self.valid is None else self.valid.sum(axis=1)

    def spread(self, values: Floats) -> Floats:
        return np.repeat(values, self._counts) if self.draws else values

    def mean(self, values: Floats) -> Floats:
        if not self.draws:
            return values
        return np.asarray((np.add.reduceat(values, np.cumsum(self._counts) - self._counts).T / self._counts).T)

    def _distinct(self, *columns: Floats) -> tuple[Integers, Integers]:
        """One of each set of assets that agree in their parameters and these columns, and each asset's place in those.

        Assets of one class are often alike, and with samples each is dear to solve.
        """
        every = np.broadcast_arrays(*self.certain.columns.values(), *columns)
        _, firsts, places = np.unique(np.column_stack(every), axis=0, return_index=True, return_inverse=True)
        return firsts, places.ravel()  # NumPy 2.0.0 gives a column

    def cheapest(self, price: float, shortest: Floats, longest: Floats) -> Floats:
        """The decisions within some limits that minimise cost + price × planned spend."""
        if not self.draws and not (price and self.is_discounted):
            return np.asarray(self.model.cheapest(self._surcharged(self.certain, price), shortest, longest)[0])
        firsts, places = self._distinct(shortest, longest)
        scenarios = self.take(firsts).every_sample()
        valid = np.ones((len(firsts), self.samples), bool) if self.valid is None else self.valid[firsts]
        if price and self.is_discounted:
            scenarios, valid = self._beside_their_cash(scenarios, price), np.repeat(valid, 2, axis=1)
        else:
            scenarios = self._surcharged(scenarios, price)
        return np.asarray(
            cheapest_on_average(self.model, scenarios, valid, shortest[firsts], longest[firsts])[0, places]
        )

    def _surcharged(self, scenarios: Scenarios, price: float) -> Scenarios:
        name = str(self.model.planned_price)
        return scenarios.changed(**{name: scenarios[name] * (1 + price)}) if price and name in scenarios else scenarios

    def _beside_their_cash(self, scenarios: Scenarios, price: float) -> Scenarios:
        """Each scenario, followed by one whose only cost is its planned spend in cash, at a price.

        No kernel adds a discounted cost to an undiscounted one, but their mean has the same lowest point as their sum.
        """
        twice, is_cash = scenarios.take(np.repeat(np.arange(scenarios.rows), 2)), np.tile([False, True], scenarios.rows)
        cash = self._planned_work_only(twice, price * twice[str(self.model.planned_price)])
        return twice.changed(**{name: np.where(is_cash, cash[name], twice[name]) for name in twice.columns})

    def _mean_of(self, ask: Callable[[Scenarios, Floats], Floats], decisions: Floats) -> Floats:
        if not self.draws:
            return ask(self.certain, decisions)
        firsts, places = self._distinct(decisions)
        distinct = self.take(firsts)
        return distinct.mean(ask(distinct.scenarios(), distinct.spread(decisions[firsts])))[places]

    def _yearly(self, decisions: Floats, repriced: Callable[[Scenarios], Scenarios]) -> Floats:
        def rates(scenarios: Scenarios, decisions: Floats) -> Floats:
            # Unchecked, since the rows were valid before any of their costs were set to 0 or 1.
            return self.model.ask_kernel(lambda policy, at: policy.cost_rates(at), repriced(scenarios), decisions)

        return self._mean_of(rates, decisions) * self.exposure

    def _paying_only(self, scenarios: Scenarios, prices: dict[str, Floats]) -> Scenarios:
        """The scenarios with these costs and no others, and with no discounting: a budget is spent in cash."""
        unpaid = [p.name for p in self.model.parameters if "cost" in p.dimension or p.name == DISCOUNT_RATE]
        return scenarios.changed(**dict.fromkeys(unpaid, _ZERO) | prices)

    def _planned_work_only(self, scenarios: Scenarios, price: Floats) -> Scenarios:
        failures = dict.fromkeys(self.model.failure_prices, _VANISHING * price)
        return self._paying_only(scenarios, {str(self.model.planned_price): price} | failures)

    def _of_planned_work(self, decisions: Floats, price_of: Callable[[Scenarios], Floats]) -> Floats:
        if self.model.planned_price is None:
            return np.zeros(len(self))
        yearly = self._yearly(decisions, lambda scenarios: self._planned_work_only(scenarios, price_of(scenarios)))
        return np.where(decisions == np.inf, 0.0, yearly)

    def cost(self, decisions: Floats) -> Floats:
        return self._yearly(decisions, lambda scenarios: scenarios) if self.has_costs else np.full(len(self), np.nan)

    def planned_spend(self, decisions: Floats) -> Floats:
        if not self.has_costs:
            return np.full(len(self), np.nan)
        return self._of_planned_work(decisions, lambda scenarios: scenarios.get(str(self.model.planned_price), 0))

    def planned_actions(self, decisions: Floats) -> Floats:
        duration = self.model.priced_duration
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

    def _mean_output(self, name: str, decisions: Floats) -> Floats:
        model = self.model
        return self._mean_of(lambda scenarios, at: model.evaluate(scenarios.only(model.by_name), at)[name], decisions)

    def miss_probability(self, decisions: Floats) -> Floats:
        """A protective device's mean PFD; NaN for any other asset."""
        return self._mean_output(PFD.name, decisions) if self.model.is_protective else np.full(len(self), np.nan)

    def availability(self, decisions: Floats) -> Floats:
        """The mean availability, of units whose jobs have durations."""
        return self._mean_output(AVAILABILITY, decisions)


def _scenarios(register: Register, reader: ModelReader, rows: Integers) -> Scenarios:
    """What is certain of some assets. Today's decision is left out, since it has no bearing on the best."""
    study, later = reader.study, formulas_of(reader, by_sample=True).formulas
    own = study.model.by_name.keys() - {"current"}
    read = {name for formula in later.values() for name in formula.names}
    worked_out = study.formulas.keys() - later.keys()
    names = [name for name in (*reader.given, *sorted(worked_out)) if name in (*own, *read, *COVARIANCE_NAMES)]
    columns = {name: value for name, value in study.fixed.items() if name in (*own, *read)}
    columns |= {name: register.values[name][rows] for name in names}
    may_be_dropped = own - {*read, *later}  # where it is blank; the formulas need the others as they are
    return Scenarios(len(rows), columns, {name: np.isnan(columns[name]) for name in names if name in may_be_dropped})


def _compact(group: Scenarios) -> Scenarios:
    """The same rows, with one element for each column that does not vary."""
    return Scenarios(group.rows, {name: c[:1].copy() if (c == c[0]).all() else c for name, c in group.columns.items()})


def _check_size(register: Register) -> None:
    settings, readers = register.settings, register.table.readers
    samples = sample_count([reader.study for reader in readers]) if any(own.by_sample for own in readers) else 1
    if (size := samples * settings.years * len(register)) > MOST_FORECASTS:
        raise InputError(
            f"The plan is too large: samples × years × assets is {samples:,} × {settings.years} × {len(register):,} = "
            f"{size:,}, and the limit is {MOST_FORECASTS:,}. Take fewer samples or years, or split the table."
        )


def cohorts_of(register: Register) -> Iterator[Cohort]:
    """The assets that were read without a fault, in cohorts of bounded size."""
    _check_size(register)
    readers, exposure = register.table.readers, register.quantity * register.usage * register.settings.year
    all_draws, _ = draw_samples([reader.study for reader in readers], [reader.is_fitted for reader in readers])
    for reader, draws in zip(readers, all_draws, strict=True):
        model, rows = reader.study.model, register.rows_of(reader)
        assert isinstance(model, CostRateModel)
        for places, kind in model.by_kind(_scenarios(register, reader, rows)):
            every = Cohort(
                model, rows[places], kind, exposure[rows[places]], draws, formulas_of(reader, by_sample=True)
            )
            step = max(_MOST_SCENARIOS // every.samples, 1)
            for _, alike in kind.grouped(2 * (kind.get(DISCOUNT_RATE, 0) > 0) + model.is_priced(kind)):
                for cohort in map(every.take, np.split(alike, range(step, len(alike), step))):
                    yield replace(cohort, certain=_compact(cohort.certain))
