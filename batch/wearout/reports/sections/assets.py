"""The section on a table's rows: what is done today, what to do, and what that saves."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from ...scenarios.model import Cause
from ...scenarios.sentences import baseline
from ...scenarios.verdict import Comparison
from ...wording import counted, figure, percent, uptime_percent
from ..charts import rows as charts
from ..data.measures import words_for
from ..data.names import Names
from ..data.ranking import RankedAsset
from ..data.results import Results
from ..data.tally import Tally
from ..shell import Section
from .caveats import never_causes
from .headline import criterion_of

_CHARTED = 12


def _span(results: Results, low: float, high: float) -> str:
    return "" if math.isnan(low) else results.measures.span(results.model.decision, low, high)


def _known(value: float, digits: int = 4) -> str:
    return "" if math.isnan(value) else figure(value, digits)


def _uptime(share: float) -> str:
    return "" if math.isnan(share) else uptime_percent(share)


def _stays(asset: RankedAsset) -> bool:
    """Whether the advice is to go on as the rival does."""
    return bool(asset.settled if asset.against_today else asset.idle)


def _saving(results: Results, asset: RankedAsset) -> str:
    if asset.gain == 0 or math.isnan(asset.gain):
        return _known(asset.gain)
    if Comparison(asset.objective, asset.rival_cost).is_slight:
        return "negligible"
    return figure(asset.gain * results.study.units.rate_factor, 3)


def _new_decision(results: Results, asset: RankedAsset) -> str:
    return "as today" if asset.settled else _span(results, asset.shortest, asset.longest)


def _pfd_after(asset: RankedAsset) -> float:
    return asset.pfd_today if asset.settled else asset.pfd


def _remark(results: Results, asset: RankedAsset, cause: Cause | None) -> str:
    said = []
    if asset.misses:
        said.append("misses its target" if results.decision_is_given else "would still miss its target")
    elif asset.misses_today:
        said.append("misses its target today")
    if asset.never and results.is_sampled:
        said.append("acting does not pay on average")
    elif asset.never and cause:
        said.append(cause.words)
    elif asset.idle and not asset.never:
        said.append("acting would save a negligible amount")
    return "; ".join(said)


def _columns(results: Results, tally: Tally) -> dict[str, list[str]]:
    """All that the table might show, under its headers."""
    measures, model, top = results.measures, results.model, tally.top
    decision, objective = measures.words(model.decision), measures.of(model.objective)
    has_today = any(not math.isnan(asset.shortest_today) for asset in top)
    after = " after" if has_today else ""
    new = f"new {decision}" if has_today else decision
    causes = {} if results.is_sampled else never_causes(results, [a.scenario for a in top if a.never and a.cases == 1])
    digits = 6 if model.objective == "reliability" else 3
    unknown = "not given" if has_today else ""
    savings = [_saving(results, asset) if tally.ranking.has_savings else "" for asset in top]
    is_crowded = any(savings) and not math.isnan(np.fmax(top[0].pfd, top[0].availability))
    costs = ["" if is_crowded else _known(asset.objective * objective.factor, digits) for asset in top]
    rows = results.rows(results.case_table, [asset.scenario for asset in top]) if results.manifest.table_models else []
    return {
        "model": [row["model"] for row in rows],
        "today": [_span(results, asset.shortest_today, asset.longest_today) or unknown for asset in top],
        f"given {decision}" if results.decision_is_given else new: [_new_decision(results, asset) for asset in top],
        "PFD today": [_known(asset.pfd_today, 3) for asset in top],
        f"PFD{after}": [_known(_pfd_after(asset), 3) for asset in top],
        "target PFD": [_known(asset.pfd_target, 3) for asset in top],
        "availability today": [_uptime(asset.availability_today) for asset in top],
        f"availability{after}": [_uptime(a.availability_today if a.settled else a.availability) for a in top],
        "floor": [_uptime(asset.floor) for asset in top],
        "defects caught": ["" if math.isnan(a.share_caught) or a.idle else percent(a.share_caught) for a in top],
        replace(objective, words=f"{objective.words}{after}").title: costs,
        measures.money_rate("saving").title: savings,
        "note": [_remark(results, asset, causes.get(asset.scenario)) for asset in top],
    }


def _charts(results: Results, top: list[RankedAsset], labels: list[str]) -> Iterator[Figure]:
    top, labels = top[:_CHARTED], labels[:_CHARTED]
    today, after, targets = np.array([(asset.pfd_today, _pfd_after(asset), asset.pfd_target) for asset in top]).T
    if not np.isnan(after + np.fmin(today, targets)).all():
        yield charts.safety(labels, today, after, targets)
        return
    gaining = {place: asset.gain for place, asset in enumerate(top) if math.isfinite(asset.gain) and not _stays(asset)}
    if len(gaining) > 1:
        money = results.measures.money_rate("saving")
        gains = [gain * money.factor for gain in gaining.values()]
        yield charts.bars(gains, [labels[place] for place in gaining], money.title, digits=3)


def _explanation(results: Results, tally: Tally, names: Names) -> list[str]:
    counts, said = tally.ranking.counts, []
    if tally.ranking.has_savings:
        against = baseline(counts["against_today"], counts["compared"], names.noun, results.inaction)
        said.append(f"Savings are against {against}.")
    if any(asset.gain < 0 and not Comparison(asset.objective, asset.rival_cost).is_slight for asset in tally.top):
        said.append("A negative saving is an added cost.")
    if names.are_fits:
        said.append("Money is for one unit of the group.")
    if not math.isnan(tally.top[0].pfd):
        said.append("PFD is the average probability of failure on demand.")
    if results.is_sampled:
        said.append(f"Each decision is the one that is {criterion_of(results, tally)}.")
        said.append(f"Other figures are means over {counted(results.samples, 'sample')}.")
    if results.cases_per_asset > 1:
        said.append(f"Each {names.noun} was solved for {results.cases_per_asset:,} settings.")
        if not math.isnan(tally.top[0].objective):
            said.append(f"Its {words_for(results.model.objective)} is the mean over them.")
        if not math.isnan(tally.top[0].pfd):
            said.append("Its PFD is the worst of them.")
        if not math.isnan(tally.top[0].availability):
            said.append("Its availability is the lowest of them.")
    return said


def _title(results: Results, tally: Tally, noun: str) -> str:
    counts, plural = tally.ranking.counts, f"{noun.capitalize()}s"
    if counts["flagged"]:
        return f"{plural}, those that miss their target first"
    if counts["changed"] and not results.decision_is_given:
        return f"{plural} with the most to gain"
    if tally.ranking.has_savings:
        return f"{plural}, by saving"
    if not math.isnan(tally.top[0].objective):
        extreme = "lowest" if tally.ranking.low_is_bad else "highest"
        return f"{plural} with the {extreme} {words_for(results.model.objective)}"
    if not math.isnan(tally.top[0].availability):
        return f"{plural} with the lowest availability"
    return plural if math.isnan(tally.top[0].pfd) else f"{plural} with the highest PFD"


def asset_section(results: Results, tally: Tally, names: Names) -> Iterator[Section]:
    top, counts = tally.top, tally.ranking.counts
    if not top:
        return
    labels = names.of_assets(asset.scenario for asset in top)
    columns = {names.noun: labels} | {header: cells for header, cells in _columns(results, tally).items() if any(cells)}
    table = [list(columns), *map(list, zip(*columns.values(), strict=True))]
    flagged = {line for line, asset in enumerate(top) if asset.misses or asset.misses_today}
    figures, said = list(_charts(results, top, labels)), _explanation(results, tally, names)
    charted = f", and the chart at most {_CHARTED}" if figures and len(top) > _CHARTED else ""
    if len(top) < counts["answered"]:
        said.append(f"The table shows the first {len(top):,} of {counts['answered']:,}{charted}.")
    elif charted:
        said.append(f"The table shows all {len(top):,}{charted}.")
    if len(flagged) < counts["flagged"]:
        said.append(f"Another {counts['flagged'] - len(flagged):,} miss their target too.")
    yield Section(_title(results, tally, names.noun), " ".join(said), figures, table, flagged)
