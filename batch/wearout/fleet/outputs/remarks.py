"""What a reader of the totals must be told: warnings, and notes on how the figures were made."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...models.downtime import FLOOR, MOSTLY_DOWN, PRICE, DowntimeModel
from ...models.protective import DeviceModel
from ...scenarios.parameters import Bools
from ...uncertainty.limits import FLOOR_RULE, SAFETY_RULE
from ...wording import counted, percent
from ..optimise.cohorts import DISCOUNT_RATE, Cohort
from .forecast import Forecast
from .per_asset import AssetResults
from .summary import Totals

_NOTICEABLY_MORE = 1.001
_A_BACKLOG = 1.05  # times the budget, in the first year


def _of_assets(assets: int | Bools, singular: str, plural: str, rest: str) -> Iterator[str]:
    """A sentence on so many assets, if there are any."""
    if count := int(np.sum(assets)):
        yield f"{counted(count, 'asset')} {singular if count == 1 else plural} {rest}"


def _missing_goals(misses: Bools, results: AssetResults, when: str) -> Iterator[str]:
    is_device = np.isnan(results.availability)
    for goal, own in (DeviceModel.goal, is_device), (DowntimeModel.goal, ~is_device):
        yield from _of_assets(misses & own, "misses its", "miss their", f"{goal} {when}.")


def warnings_of(totals: Totals, results: AssetResults, forecast: Forecast, cohorts: Sequence[Cohort]) -> Iterator[str]:
    first = results.register.reasons[np.argmin(results.is_planned)]
    left_out = f"left out of the plan and of every total, as invalid or infeasible. The first: {first}."
    yield from _of_assets(totals.left_out, "is", "are", left_out)
    yield from _missing_goals(results.is_unsafe, results, "at the interval that is given")
    mostly_down = "down most of the time in this plan. Give downtime_cost_rate a higher price, or set min_availability."
    yield from _of_assets(results.availability < MOSTLY_DOWN, "is", "are", mostly_down)
    if totals.budget is not None:
        goals = "safety targets, availability floors" if any(own.gives(FLOOR) for own in cohorts) else "safety targets"
        yield from _on_the_budget(totals, totals.budget, forecast.by_year[0]["planned_spend"], goals)
    unbounded = "never replaced, so the cost of repairs grows without limit."
    yield from _of_assets(results.cost == np.inf, "is", "are", unbounded)
    is_known = ~np.isnan(results.current)
    spend, today = (float(np.nansum(column[is_known])) for column in (results.spend, results.spend_current))
    if spend > today * _NOTICEABLY_MORE:
        among = "" if totals.with_current == totals.assets else ", on the assets whose current decision is given"
        yield (
            f"The plan spends more on planned work than today's practice does{among}: {totals.money(spend)} a year "
            f"against {totals.money(today)}."
        )
    partly = sum(int((~cohort.valid).any(axis=1).sum()) for cohort in cohorts if cohort.valid is not None)
    yield from _of_assets(
        partly, "has", "have", "samples that the model refuses. The means are over the other samples."
    )


def _on_the_budget(totals: Totals, budget: float, first_year: float, goals: str) -> Iterator[str]:
    if totals.is_over_budget:
        yield (
            f"Limits, {goals} and given decisions alone need {totals.money(totals.least_spend)} a year, which "
            f"exceeds the budget of {totals.money(budget)}. The plan keeps to them, and spends no more."
        )
    elif first_year > budget * _A_BACKLOG:
        yield (
            f"In year 1, planned work comes to {totals.money(first_year)}, which is {percent(first_year / budget)} of "
            "the budget. The budget limits the long-run spend, and more than usual is overdue or due soon."
        )


def notes_on(totals: Totals, results: AssetResults, forecast: Forecast, cohorts: Sequence[Cohort]) -> Iterator[str]:
    register, is_planned = results.register, results.is_planned
    yield from _missing_goals(results.is_unsafe_today, results, "at today's interval")
    yield f"Ages and intervals are in {register.settings.units.time}. Money and counts are for a row's whole quantity."
    tests_only = sum(
        len(own)
        for own in cohorts
        if own.model.is_protective and own.has_costs and not own.gives(*own.model.failure_prices)
    )
    lacking: dict[str, int | Bools] = {
        "no current decision, so the saving is against never acting.": totals.assets - totals.with_current,
        "no age or last_done, and so no due date.": is_planned & np.isnan(register.age),
        "an age with no age_as_of, which is taken to be the age today.": is_planned & register.has_undated_age,
        "no costs given, so neither the totals nor the budget count any.": is_planned & np.isnan(results.cost),
        "no price for a missed demand, so only the tests are counted.": tests_only,
    }
    for words, assets in lacking.items():
        yield from _of_assets(assets, "has", "have", words)
    if unbounded := int(np.isinf(results.saving).sum()):
        yield f"The saving leaves out {counted(unbounded, 'asset')} for which one of the two costs grows without limit."
    if any(cohort.has_availability and cohort.gives(PRICE) for cohort in cohorts):
        yield "The cost of all downtime, planned or not, counts with that of failures, and not against the budget."
    yield from _on_the_forecast(totals, forecast)
    if sampled := [cohort for cohort in cohorts if cohort.draws]:
        yield f"Costs, spends and forecasts are means over {sampled[0].samples:,} samples of the uncertain inputs."
        if any(cohort.model.is_protective for cohort in sampled):
            yield f"So is a device's miss_probability. {SAFETY_RULE}"
        if any(cohort.gives(FLOOR) for cohort in sampled):
            yield f"So is availability. {FLOOR_RULE}"
    if discounted := [cohort.rows for cohort in cohorts if cohort.is_discounted]:
        some = counted(sum(map(len, discounted)), "age-replacement asset")
        yield f"The cost per year is discounted for {some}. Planned spend and the forecast are never discounted."
        if any((register.usage[rows] < 1).any() for rows in discounted):
            yield f"{DISCOUNT_RATE} is per unit of running time: where usage is below 1, divide a calendar rate by it."


def _on_the_forecast(totals: Totals, forecast: Forecast) -> Iterator[str]:
    if steady := forecast.at_long_run_rates:
        yield f"The forecast uses long-run rates, the same in every year, for {counted(steady, 'asset')}."
    if unbounded := forecast.without_failures:
        yield f"It leaves out the failures of {counted(unbounded, 'asset')}, which have no finite rate."
    peak = max(forecast.by_year, key=lambda year: year["planned_spend"])
    spend, year = peak["planned_spend"], peak["year"]
    if totals.budget is not None and not totals.is_over_budget and spend > totals.budget * _NOTICEABLY_MORE:
        peak_words = f"planned spend peaks at {totals.money(spend)} in year {year}"
        yield f"The budget holds in the long run, not in each year: {peak_words}."
