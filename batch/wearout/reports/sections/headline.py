"""What a report says first: its finding, and what the reader should doubt."""

import enum
import math

import numpy as np

from ...models.downtime import FLOOR, MOSTLY_DOWN, PRICE
from ...run.outcome import left_out_warning
from ...scenarios.answer import advice, solve_one
from ...scenarios.cost_rate import CostRateModel
from ...scenarios.parameters import Floats
from ...scenarios.sentences import baseline, less_or_more
from ...scenarios.verdict import SLIGHT_SAVING, Comparison, is_slight
from ...wording import counted, figure, listed, percent, uptime_percent
from ..data.measures import words_for
from ..data.names import Names
from ..data.results import Results
from ..data.tally import Tally

_NAMED_IN_FULL = 5  # assets, up to which the finding gives each one's decision
_UNDER = f"under {percent(SLIGHT_SAVING)}"
_CHOICES = ("schedule", "scheme")  # the words that are the user's to choose, as a life is not


def median_of(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if known.size else math.nan


def case_noun(results: Results, names: Names) -> str:
    if results.assets > 1 and results.cases_per_asset == 1:
        return names.noun
    return "case" if results.is_sampled else "scenario"


class Criterion(enum.Enum):
    """What makes a decision the one that is shown. Each is worded as it stands before or after the decision's name."""

    GIVEN = "given", ""
    GIVEN_OR_BEST = "given or best", ""
    BEST = "best", ""
    ROBUST = "", "best on average"
    MEDIAN = "", "best in the median sample"
    PFD_TARGET = "", "needed for the PFD target"
    BEST_OR_PFD_TARGET = "", "best or needed for a PFD target"
    RELIABILITY_TARGET = "", "needed for the target"

    def __str__(self) -> str:
        return "".join(self.value)


def criterion_of(results: Results, tally: Tally) -> Criterion:
    if results.decision_is_given:
        return Criterion.GIVEN
    if results.manifest.statuses["evaluated"]:
        return Criterion.GIVEN_OR_BEST
    if results.has_input("target_miss_probability", "target_time_between_misses"):
        only_some = results.knows_inputs and np.isnan(tally.sample.pfd_target).any()
        return Criterion.BEST_OR_PFD_TARGET if only_some else Criterion.PFD_TARGET
    if results.has_input("target_reliability"):
        return Criterion.RELIABILITY_TARGET
    if results.is_sampled:
        return Criterion.ROBUST if isinstance(results.model, CostRateModel) else Criterion.MEDIAN
    return Criterion.BEST


def _the_decision(results: Results, tally: Tally) -> str:
    (before, after), name = criterion_of(results, tally).value, results.measures.words(results.model.decision)
    return f"the {before} {name}" if before else f"the {name} that is {after}"


def cheapest_word(results: Results, tally: Tally) -> tuple[str, Floats, Floats] | None:
    """An axis of schedules or schemes, its words' codes from the cheapest up, and their mean costs."""
    for axis in tally.axes:
        costs = axis.outputs["objective"]
        if axis.name in _CHOICES and costs.count[0] > 0 and np.ptp(costs.count) == 0:
            order = np.argsort(costs.mean, kind="stable")
            return axis.name, axis.centres[order], costs.mean[order]
    return None


def _winner(results: Results, tally: Tally) -> list[str]:
    found = cheapest_word(results, tally)
    if found is None:
        return []
    name, codes, costs = found
    first, *others = (results.measures.amount(name, code) for code in codes)
    extras = costs[1:] / costs[0] - 1
    averaged = " on average" if tally.counts["answered"] > codes.size else ""
    rivals = [
        f"{word} is as good in practice" if is_slight(extra) else f"{word} costs {percent(extra)} more"
        for word, extra in zip(others, extras, strict=True)
    ]
    return [f"The {first} {name} is cheapest{averaged}: {listed(rivals)}."]


def unbounded_savings(results: Results, tally: Tally, names: Names) -> list[str]:
    if not (tally.has_savings and tally.counts["unbounded"]):
        return []
    some = counted(tally.counts["unbounded"], case_noun(results, names))
    return [f"In {some}, the cost of {results.inaction} grows without limit, so the saving counts as 100%."]


def _benefit(results: Results, tally: Tally, names: Names) -> list[str]:
    """What the typical decision to act brings."""
    acting, measures, objective = tally.sample.take(~tally.sample.idle), results.measures, results.model.objective
    median = "median " if len(acting) > 1 else ""
    the = f"Where acting pays, the {median}" if len(acting) < len(tally.sample) else f"The {median}"
    saving = median_of(acting.saving) if tally.has_savings else math.nan
    cost, pfd = median_of(acting.objective), median_of(acting.pfd)
    said = []
    if objective == "reliability" and not math.isnan(cost):
        reached = measures.span(objective, np.nanmin(acting.objective), np.nanmax(acting.objective), 6)
        said.append(f"That gives a reliability of {reached}.")
    elif not math.isnan(saving):
        noun = case_noun(results, names)
        against = baseline(tally.counts["against_today"], tally.counts["answered"], noun, results.inaction)
        if is_slight(saving):
            said.append(f"{the}saving against {against} is negligible.")
        elif saving < 0:
            said.append(f"{the}cost is {percent(-saving)} above that of {against}.")
        else:
            said.append(f"{the}saving against {against} is {percent(saving)}.")
        said += unbounded_savings(results, tally, names)
    elif not math.isnan(cost):
        said.append(f"{the}{words_for(objective)} is {measures.amount(objective, cost)}.")
    if not math.isnan(pfd) and criterion_of(results, tally) is not Criterion.PFD_TARGET:
        opening = f"The {median}" if said else the
        said.append(f"{opening}probability of failure on demand (PFD) is {figure(pfd, 3)}.")
    if not math.isnan(availability := median_of(acting.availability)):
        said.append(f"{f'The {median}' if said else the}availability is {uptime_percent(availability)}.")
    return said


def _caught(tally: Tally) -> list[str]:
    caught = median_of(tally.sample.share_caught[~tally.sample.idle])
    return [] if math.isnan(caught) else [f"Inspections then catch a median {percent(caught)} of defects in time."]


def _decisions(results: Results, tally: Tally, names: Names) -> list[str]:
    """The range of the decisions to act, and how often it is better not to."""
    counts, noun, inaction = tally.counts, case_noun(results, names), results.inaction
    among = counted(counts["answered"], noun)
    if counts["unanswered"]:
        among = f"the {among} with an answer"
    idle = counts["never"] + counts["pointless"]
    if counts["never"] == counts["answered"]:
        if not np.isnan(tally.sample.pfd_target).any():
            return [f"Across {among}, the PFD target is met without inspecting."]
        return [f"Across {among}, acting never pays: {inaction} is best."]
    if idle == counts["answered"]:
        return [f"Across {among}, any saving from acting is negligible: {inaction} is as good in practice."]

    if tally.shortest > tally.longest:  # `keep` dropped the decision
        said = [f"This covers {among}."]
    else:
        extent = results.measures.span(results.model.decision, tally.shortest, tally.longest)
        middle = median_of(tally.sample.advised)
        varies = results.measures.decision(tally.shortest) != results.measures.decision(tally.longest)
        if varies and counts["answered"] - idle > 2 and not results.decision_is_given:
            extent += f" (median {results.measures.decision(middle)})"
        scope = f"For {counts['answered'] - idle:,} of {among}" if idle else f"Across {among}"
        said = [f"{scope}, {_the_decision(results, tally)} is {extent}."]
    if counts["never"]:
        said.append(f"For {counted(counts['never'], noun)}, {inaction} is best.")
    if counts["pointless"]:
        said.append(f"For {counted(counts['pointless'], noun)}, acting would save a negligible amount, {_UNDER}.")
    if counts["settled"]:
        said.append(
            f"For {counted(counts['settled'], noun)}, a change from today would save a negligible amount, {_UNDER}."
        )
    return said


def _samples_left_out(results: Results, tally: Tally) -> int:
    return tally.counts["answered"] * results.samples - results.answered_rows


def _sampled_case(results: Results, tally: Tally, names: Names) -> list[str]:
    """The headline of a study of one case with samples."""
    case, model, units = tally.sample, results.model, results.study.units
    decision, over = float(case.decision[0]), f"over {counted(results.answered_rows, 'sample')} of what is uncertain"
    if not isinstance(model, CostRateModel) or criterion_of(results, tally) is not Criterion.ROBUST:
        is_drawn = bool({*results.study.sampled} & {model.decision, "budget"})
        value = f"{'typically ' if is_drawn else ''}{results.measures.decision(decision)}"
        return [f"Judged {over}, {_the_decision(results, tally)} is {value}.", *_benefit(results, tally, names)]
    if case.settled[0]:
        verdict = f"On average {over}, a change saves a negligible amount: today's practice is as good."
    elif case.never[0]:
        best = "most available" if math.isnan(case.objective[0]) else "cheapest"
        verdict = f"{model.inaction.capitalize()} is {best} on average, {over}."
    elif case.pointless[0]:
        verdict = f"On average {over}, acting saves a negligible amount: {model.inaction} is as good in practice."
    else:
        verdict = f"{model.instruction(decision, units, exact=True)}, which is best on average {over}."
    said = [
        verdict,
        *([] if math.isnan(case.objective[0]) else [f"The mean cost is {units.cost_rate(case.objective[0])}."]),
    ]
    compared = Comparison(case.objective[0], case.rival_cost[0])
    if math.isfinite(compared.saving) and not compared.is_slight:
        against = baseline(int(case.against_today[0]), 1, "case", model.inaction)
        said.append(f"That is {units.cost_rate(abs(compared.saving))} {less_or_more(compared)} than {against}.")
    if not math.isnan(case.pfd[0]):
        said.append(f"The mean probability of failure on demand (PFD) is {figure(case.pfd[0], 3)}.")
    if not math.isnan(case.availability[0]):
        said.append(f"The mean availability is {uptime_percent(case.availability[0])}.")
    return said


def _each_decision(results: Results, tally: Tally, names: Names) -> list[str]:
    """Each asset's own decision: all of them, or the first of the table."""
    shown = tally.top[:_NAMED_IN_FULL]
    labels = names.of_assets(asset.scenario for asset in shown)
    decisions = ["as today" if asset.settled else results.measures.decision(asset.shortest) for asset in shown]
    each = [f"{decision} for {name}" for decision, name in zip(decisions, labels, strict=True)]
    opening = _the_decision(results, tally)
    said = [f"{opening[0].upper()}{opening[1:]} is {listed(each)}."]
    if len(shown) < tally.counts["answered"]:
        said.append(f"Those are the first {len(shown)} of {counted(tally.counts['answered'], names.noun)}.")
    return said


def _safety(results: Results, tally: Tally, names: Names) -> list[str]:
    by_asset = results.assets > 1
    counts, noun = (tally.ranking.counts, names.noun) if by_asset else (tally.counts, case_noun(results, names))
    said, goals = [], {"PFD target": results.model.is_protective, "availability floor": results.has_downtime}
    goal = " or ".join(words for words, applies in goals.items() if applies)
    if counts["misses_today"]:
        checked = counts["known_today"] if by_asset else counts["answered"]
        among = counted(checked, noun)
        if checked < counts["answered"]:
            among = f"the {among} that can be checked"
        said.append(f"Today the {goal} is missed by {counts['misses_today']:,} of {among}.")
    if counts["misses"]:
        which = "given" if results.decision_is_given else "new"
        said.append(f"At the {which} interval, the {goal} is missed by {counted(counts['misses'], noun)}.")
    if tally.counts["infeasible"] and results.model.is_protective:
        stuck = counted(tally.counts["infeasible"], case_noun(results, names))
        said.append(f"For {stuck}, no allowed interval meets the target.")
    elif tally.counts["infeasible"] and results.has_downtime:
        stuck = counted(tally.counts["infeasible"], case_noun(results, names))
        said.append(f"For {stuck}, no decision will do: the table of those with no answer says why.")
    return said


def _total(results: Results, tally: Tally, names: Names) -> list[str]:
    """The total saving, if the rows are named, and so are known to be things that add up and not alternatives."""
    ranking, counts = tally.ranking, tally.ranking.counts
    if not names.columns or not ranking.has_savings or not ranking.total_rival_cost:
        return []
    against = baseline(counts["against_today"], counts["compared"], names.noun, results.inaction)
    share = ranking.total_gain / ranking.total_rival_cost
    who = f"the {counted(counts['compared'], names.noun)}"
    if counts["compared"] < results.assets:
        who += " with an answer" if counts["compared"] == counts["answered"] else " that can be compared"
    if names.are_fits:
        who = f"one unit from each of {who}"
    if is_slight(share):
        return [f"Against {against}, the saving for {who} is negligible."]
    amount = f"{results.study.units.cost_rate(abs(ranking.total_gain))} ({percent(abs(share))})"
    averaged = ", on average over the study's other settings" if results.cases_per_asset > 1 else ""
    if share < 0:
        return [f"Against {against}, the cost of {who} rises by {amount}{averaged}."]
    return [f"Against {against}, the saving for {who} comes to {amount}{averaged}."]


def _finding(results: Results, tally: Tally, names: Names) -> str:
    if not tally.counts["answered"]:
        return f"No scenario has an answer. The first reason: {results.manifest.first_reason}."
    if results.manifest.rows == 1 and results.knows_inputs:
        model, _, scenario = next(results.model.by_member(results.case_inputs(0, 1)))
        return advice(model, solve_one(model, scenario), results.study.units)
    if results.is_sampled and results.manifest.rows == results.samples:
        return " ".join([*_sampled_case(results, tally, names), *_safety(results, tally, names)])

    total = _total(results, tally, names)
    benefit = total or _benefit(results, tally, names)
    if results.is_sampled and tally.top and results.cases_per_asset == 1 and not results.decision_is_given:
        said = [*_each_decision(results, tally, names), *benefit]
    elif total:
        said = [*total, *_decisions(results, tally, names)]
    else:
        first, *exceptions = _decisions(results, tally, names)
        said = [first, *benefit, *exceptions]
    return " ".join([*_safety(results, tally, names), *_winner(results, tally), *said, *_caught(tally)])


def finding(results: Results, tally: Tally, names: Names, lead: str = "") -> str:
    """The report's headline, unless a `lead` is given. It may be all that is read, so it owns up to the warnings."""
    caution = " But read the warnings below first: the inputs may be wrong." if results.manifest.warnings else ""
    if left_out := _samples_left_out(results, tally):
        caution = f" This leaves out {counted(left_out, 'sample')} with no answer, so it may be far off.{caution}"
    return (lead or _finding(results, tally, names)) + caution


def doubts(results: Results, tally: Tally | None, names: Names | None) -> list[str]:
    """The run's own warnings, and whatever the figures leave out."""
    manifest = results.manifest
    said = [f"Warning: {warning}" for warning in manifest.warnings]
    if manifest.rows_done < manifest.rows:
        said.append(f"The sweep is unfinished: this covers {manifest.rows_done:,} of {manifest.rows:,} scenarios.")
    if tally is None or names is None:
        return said
    if results.model.is_protective and not results.knows_inputs:
        said.append("No PFD is checked against a target here, since the study's keep setting left out some inputs.")
    elif results.has_downtime and results.has_input(FLOOR) and not results.knows_inputs:
        said.append("No availability is checked against a floor here, since the keep setting left out some inputs.")
    if (tally.sample.availability < MOSTLY_DOWN).any() and not results.decision_is_given:
        said.append(f"Some units are down most of the time. If that is not meant, raise {PRICE} or set {FLOOR}.")
    lost, kept = tally.counts["unanswered"], tally.counts["answered"]
    if lost and kept:
        among = counted(lost + kept, case_noun(results, names))
        said.append(f"There is no answer for {lost:,} of {among}. Every figure here counts only the other {kept:,}.")
    if left_out := _samples_left_out(results, tally):
        said.append(f"Warning: {left_out_warning(manifest, left_out)}")
    return said
