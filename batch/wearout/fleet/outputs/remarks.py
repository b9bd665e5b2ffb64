"""What a reader of the totals must be told: warnings, and notes on how the figures were made."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...wording import counted, figure
from ..inputs.register import Register
from ..inputs.settings import PlanSettings
from ..optimise.cohorts import DISCOUNT_RATE
from ..optimise.unconstrained import Refusals, Unconstrained
from .forecast import Forecast
from .per_asset import AssetResults
from .totals import Totals

_NOTICEABLY_MORE = 1.001


def _assets(count: int, singular: str, plural: str) -> str:
    return f"{counted(count, 'asset')} {singular if count == 1 else plural}"


def warnings_of(totals: Totals, results: AssetResults, refusals: Refusals) -> Iterator[str]:
    if totals.left_out:
        first = results.reason[np.argmin(results.is_planned)]
        left_out = _assets(totals.left_out, "is", "are")
        yield f"{left_out} left out of the plan and of every total, as invalid or infeasible. The first: {first}."
    if totals.is_over_budget:
        assert totals.budget is not None
        yield (
            f"Limits, safety targets and given decisions alone need {totals.money(totals.least_spend)} a year, which "
            f"exceeds the budget of {totals.money(totals.budget)}. The plan keeps to them, and spends no more."
        )
    if unbounded := int((results.cost == np.inf).sum()):
        yield f"{_assets(unbounded, 'is', 'are')} never replaced, so the cost of repairs grows without limit."
    is_known = ~np.isnan(results.current)
    spend, today = (float(np.nansum(column[is_known])) for column in (results.spend, results.spend_current))
    if spend > today * _NOTICEABLY_MORE:
        among = "" if totals.with_current == totals.assets else ", on the assets whose current decision is given"
        yield (
            f"The plan spends more on planned work than today's practice does{among}: {totals.money(spend)} a year "
            f"against {totals.money(today)}."
        )
    if refusals.with_samples_left_out:
        some = _assets(refusals.with_samples_left_out, "has", "have")
        yield f"{some} samples that the model refuses. The means are over the other samples."


def notes_on(
    totals: Totals,
    results: AssetResults,
    forecast: Forecast,
    optima: Sequence[Unconstrained],
    register: Register,
    settings: PlanSettings,
) -> Iterator[str]:
    if not totals.assets:
        return
    if unsafe := sum(int(optimum.is_unsafe_today.sum()) for optimum in optima):
        yield f"{_assets(unsafe, 'misses its', 'miss their')} safety target at today's interval."
    yield f"Ages and intervals are in {settings.units.time}. Money and counts are for each row's whole quantity."
    if unknown := totals.assets - totals.with_current:
        yield f"{_assets(unknown, 'has', 'have')} no current decision, so the saving is against never acting."
    if ageless := int((results.is_planned & np.isnan(register.age)).sum()):
        yield f"{_assets(ageless, 'has', 'have')} no age or last_done, and so no due date."
    if costless := int((results.is_planned & np.isnan(results.cost)).sum()):
        yield f"{_assets(costless, 'has', 'have')} no costs given, so neither the totals nor the budget count any."
    if unbounded := int(np.isinf(results.saving).sum()):
        yield f"The saving leaves out {counted(unbounded, 'asset')} for which one of the two costs grows without limit."
    yield from _on_the_forecast(totals, forecast)
    cohorts = [optimum.cohort for optimum in optima]
    if (samples := max(cohort.samples for cohort in cohorts)) > 1:
        yield f"Costs, spends and forecasts are means over {samples:,} samples of the uncertain inputs."
    if discounted := [cohort.rows for cohort in cohorts if cohort.is_discounted]:
        some = counted(sum(map(len, discounted)), "age-replacement asset")
        yield f"The cost per year is discounted for {some}. Planned spend and the forecast are never discounted."
        if any((register.usage[rows] < 1).any() for rows in discounted):
            yield f"{DISCOUNT_RATE} is per unit of running time: where usage is below 1, divide a calendar rate by it."


def _on_the_forecast(totals: Totals, forecast: Forecast) -> Iterator[str]:
    if steady := forecast.at_long_run_rates:
        yield f"The forecast uses long-run rates, the same in every year, for {counted(steady, 'asset')}."
    if forecast.without_failures:
        yield f"It leaves out the failures of {counted(forecast.without_failures, 'asset')}, which have no finite rate."
    peak = max(forecast.by_year, key=lambda year: year["planned_spend"])
    if (
        totals.budget is not None
        and not totals.is_over_budget
        and peak["planned_spend"] > totals.budget * _NOTICEABLY_MORE
    ):
        spend, year = totals.money(peak["planned_spend"]), figure(peak["year"])
        yield f"The budget holds in the long run, not in each year: planned spend peaks at {spend} in year {year}."
