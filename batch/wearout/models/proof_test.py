import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from wearout_kernels.constants import INFEASIBLE

from ..scenarios.answer import row_of
from ..scenarios.columns import Answers, Scenarios, flag
from ..scenarios.kernels import constant_column
from ..scenarios.model import Cause, Experiment, Row, Rule
from ..scenarios.parameters import NOT_NEGATIVE, POSITIVE_OR_INFINITE, PROBABILITY, Bools, Floats, Output, Parameter
from ..scenarios.policy import BoundPolicy
from ..scenarios.units import Units
from ..wording import figure, listed, percent
from .protective import CAP, PFD, PFD_LIMITS, PFD_TODAY, TARGET, DeviceModel, price_rules

SIL_CAVEAT = (
    "The SIL is the PFD's band alone, for one group of identical channels in low-demand mode. It takes no account of "
    "architectural constraints, or of the rest of the loop."
)
_HIGH_DEMAND = (
    "demand_rate is above one a year, which is high-demand mode. The PFD then gives no SIL, so do not rely on sil: "
    "IEC 61508 asks for the rate of dangerous failures (PFH), which wearout does not work out."
)
_LONE_CHANNEL = (
    "common_cause is given but voting is not, so the answer is for one channel (1oo1), which has no common causes. "
    "Give the voting, such as 2oo3, or 1oo1 if that is meant."
)
_MOST_DEMANDS = 1.005  # a year, in low-demand mode: one, with room for a rounded 1.142e-4 per hour
_VOTINGS = {f"{k}oo{n}": (k, n) for n in range(1, 5) for k in range(1, n + 1)}
_JOINING_WORDS = ("outof", "of", "/", "v")
_COSTLESS = (TARGET, "interval")
_PARTS = {
    "miss_probability_independent": "independent failures",
    "miss_probability_common_cause": "common-cause failures",
    "miss_probability_unrevealed": "failures that the test never reveals",
}
_UNREACHABLE = "no interval meets the target, because the test's coverage is too low or the repair times too long"
_FORMULA_ERRS_FROM = 0.1  # λT
_GREATEST_USUAL_BETA = 0.3
_LEAST_PART = 1e-4  # of the PFD, that is worth a mention
_AT_ONCE = 1e-30  # of the mean time to failure: an interval that stands for 0

_GROUP = (
    replace(
        Parameter.word("voting", "k of the group's n identical channels must work", tuple(_VOTINGS)),
        headers=("Architecture", "MooN", "KooN", "Voting logic", "Voting architecture"),
        synonyms=tuple((f"{k}{word}{n}", name) for name, (k, n) in _VOTINGS.items() for word in _JOINING_WORDS),
    ),
    Parameter(
        "detected_rate",
        "a channel's dangerous failures per unit time that diagnostics detect (lambda DD)",
        NOT_NEGATIVE,
        "per time",
        default=0,
        headers=("λDD", "Lambda DD", "DD failure rate", "Dangerous detected failure rate", "Dangerous detected"),
    ),
    Parameter(
        "common_cause",
        "the share of hidden failures that strike every channel at once (beta); needed where k < n",
        PROBABILITY,
        optional=True,
        headers=("Beta factor", "β factor", "Common cause factor", "CCF", "CCF factor", "Beta", "β"),
    ),
    Parameter(
        "common_cause_detected",
        "the same share of detected failures (beta D); by default half of common_cause",
        PROBABILITY,
        optional=True,
        headers=("Beta D factor", "βD factor", "Beta D", "βD"),
    ),
    Parameter(
        "coverage",
        "the share of hidden failures that a test reveals (PTC)",
        PROBABILITY,
        default=1,
        headers=("PTC", "Cpt", "Proof test coverage", "Test coverage", "Proof test effectiveness"),
    ),
    Parameter(
        "mission_time",
        "the time after which every failure is revealed, as by an overhaul; needed where coverage < 1",
        dimension="time",
        optional=True,
        headers=("T2",),
    ),
    Parameter(
        "repair_time",
        "the time to mend a failure that a test reveals (MRT)",
        NOT_NEGATIVE,
        "time",
        default=0,
        headers=("MRT", "Mean repair time", "MTTR", "Mean time to repair", "Mean time to restoration"),
    ),
    Parameter(
        "restoration_time",
        "the time to mend a detected failure (MTTR); by default repair_time",
        NOT_NEGATIVE,
        "time",
        optional=True,
        headers=("MTTR", "Mean time to restoration", "Mean time to repair"),
    ),
)
_VOTING, *_CHANNELS = (replace(parameter, claims_name=False) for parameter in _GROUP)


def _with_stand_ins(group: Scenarios) -> dict[str, Floats]:
    """The inputs that describe the group, in the order in which its kernel and its simulation take them."""
    needed, channels = _VOTINGS[group.words["voting"]]
    beta = group.get("common_cause", 0)
    return {
        "needed": constant_column(needed),
        "channels": constant_column(channels),
        "failure_rate": group["failure_rate"],
        "detected_rate": group["detected_rate"],
        "common_cause": beta,
        "common_cause_detected": group["common_cause_detected"] if "common_cause_detected" in group else beta / 2,
        "coverage": group["coverage"],
        "mission_time": group.get("mission_time", math.inf),
        "repair_time": group["repair_time"],
        "restoration_time": group["restoration_time" if "restoration_time" in group else "repair_time"],
    }


def _split(row: Row) -> list[str]:
    """Where the PFD comes from, the largest part first. Of independent failures alone, there is nothing to say."""
    least = _LEAST_PART * row[PFD.name]
    shares = {words: row[name] / row[PFD.name] for name, words in _PARTS.items() if row[name] > least}
    parts = [f"{percent(shares[words])} from {words}" for words in sorted(shares, key=lambda words: -shares[words])]
    if len(parts) == 1:
        return [] if row["miss_probability_independent"] > least else [f"All of that comes from {next(iter(shares))}."]
    return [f"The PFD comes {listed(parts)}."] if parts else []


def _on_the_formula(row: Row, is_high_demand: bool) -> list[str]:
    """The doubts about the standard's formula for one scenario."""
    said, longest = [], row.get("mission_time", math.inf)
    interval, coverage = min(row["interval"], longest), row["coverage"]
    exposure = row["failure_rate"] * (interval if coverage == 1 else coverage * interval + (1 - coverage) * longest)
    if _FORMULA_ERRS_FROM < exposure < math.inf:
        said.append(
            f"λT is {figure(exposure, 2)}, and above {_FORMULA_ERRS_FROM} the standard's formula overstates the PFD. "
            "simulate shows by how much."
        )
    if interval < math.inf and row.get("demand_rate", 0) * interval > 2 and not is_high_demand:
        said.append("Demands come more than twice between tests, so the function may be in high-demand mode.")
    return said


class ProofTestModel(DeviceModel):
    name = "proof-test"
    question = "How often should a voted group of safety channels be proof tested?"
    action = "Proof test the group {every}"
    task = "Proof test"
    inaction = "never testing"
    never_instruction = "Never testing"
    untested_is_safe = "The target is met without testing, since no PFD is above 1."
    also_analysed = (PFD.name,)
    on_unused = (
        "A voting goes in one column, with cells such as 2oo3, and failure_rate is only for the dangerous failures "
        "that diagnostics miss."
    )
    cautioned = ("voting", "common_cause", "demand_rate")
    decides = Parameter("interval", "the time between proof tests", POSITIVE_OR_INFINITE)
    parameters = (
        _VOTING,
        Parameter(
            "failure_rate",
            "a channel's dangerous hidden failures per unit time (lambda DU)",
            dimension="per time",
            headers=(
                "λDU",
                "Lambda DU",
                "DU failure rate",
                "Dangerous undetected failure rate",
                "Dangerous undetected",
            ),
        ),
        *_CHANNELS,
        Parameter("demand_rate", "the demands per unit time", NOT_NEGATIVE, "per time", unless=(*_COSTLESS, CAP)),
        Parameter(
            "missed_demand_cost",
            "the cost of a demand that finds the group failed",
            dimension="cost",
            unless=(*_COSTLESS, CAP),
        ),
        Parameter("inspection_cost", "the cost of one test of the whole group", dimension="cost", unless=_COSTLESS),
        *PFD_LIMITS,
    )
    outputs = (
        PFD,
        Output("risk_reduction", "1 / miss_probability"),
        Output("sil", "the safety integrity level in whose band the PFD lies, from 0 to 4", whole=True),
        *(Output(name, f"the part of the PFD that comes from {words}") for name, words in _PARTS.items()),
        PFD_TODAY,
    )
    exclusive: ClassVar = (_COSTLESS[::-1],)
    rules = (
        *price_rules((TARGET,)),
        Rule(
            "a coverage below 1 needs a mission_time, after which every failure is revealed",
            ("coverage",),
            lambda s: "mission_time" in s or s["coverage"] == 1,
        ),
        Rule(
            "shortest must not exceed mission_time",
            ("shortest", "mission_time"),
            lambda s: s["shortest"] <= s["mission_time"],
        ),
    )
    doubts = (
        Rule(
            "common_cause is unusually high. It is a share, so 5% is 0.05, and it is not a Weibull shape.",
            ("common_cause",),
            lambda s: s["common_cause"] <= _GREATEST_USUAL_BETA,
        ),
        Rule(
            "detected_rate adds nothing to the PFD unless restoration_time or repair_time is above 0.",
            ("detected_rate", "repair_time"),
            lambda s: "restoration_time" in s or (s["detected_rate"] == 0) | (s["repair_time"] > 0),
        ),
    )
    example: ClassVar = {
        "voting": ["1oo2", "1oo1", "2oo3"],
        "failure_rate": 2e-6,
        "common_cause": 0.05,
        "repair_time": 8,
        "demand_rate": 1e-5,
        "missed_demand_cost": {"from": 1e7, "to": 1e9, "count": 21, "log": True},
        "inspection_cost": 2000,
    }

    def lacking(self, given: Collection[str]) -> str | None:
        votings = [name for name in _VOTINGS if f"voting={name}" in given]
        if votings and "common_cause" not in given and all(k < n for k, n in map(_VOTINGS.__getitem__, votings)):
            return (
                f"common_cause is missing: for {votings[0]}, give the share of failures that strike every channel at "
                "once (the beta factor, often 0.02 to 0.1)"
            )
        return super().lacking(given)

    def cautions(self, stated: Scenarios, year: float | None) -> dict[str, Bools]:
        return {
            _LONE_CHANNEL: np.isnan(stated.get("voting")) & (stated.get("common_cause") > 0),
            _HIGH_DEMAND: stated.get("demand_rate") * (year or math.nan) > _MOST_DEMANDS,
        }

    def device_policy(self, group: Scenarios, target: Floats | None) -> BoundPolicy:
        from wearout_kernels.policies.proof_test import ProofTest, ProofTestTarget

        prices = (group.get(name, 0) for name in ("demand_rate", "missed_demand_cost", "inspection_cost"))
        columns = (*_with_stand_ins(group).values(), *prices)
        if target is None:
            return BoundPolicy(ProofTest, group, (*columns, constant_column(math.nan)))
        return BoundPolicy(ProofTestTarget, group, (*columns, target))

    def longest_given(self, scenarios: Scenarios) -> Floats:
        longest = super().longest_given(scenarios)
        return np.fmin(longest, scenarios["mission_time"]) if "mission_time" in scenarios else longest

    def flag_missed(self, group: Scenarios, answers: Answers, rows: Bools) -> None:
        super().flag_missed(group, answers, rows)
        places = np.flatnonzero(rows)
        is_unreachable = np.zeros(group.rows, bool)
        is_unreachable[places] = self.safe_limits(group.take(places))[1] == 0
        flag(answers, is_unreachable, _UNREACHABLE, INFEASIBLE)

    def remedy(self, row: Row, units: Units) -> list[str]:
        shortest = max(row.get("shortest", 0), _AT_ONCE / row["failure_rate"])
        scenario = self.bare(self.scenario_of(row)).changed(interval=np.array([shortest]))
        best = row_of(self, scenario, self.solve(scenario))
        how = f"Testing {units.every(shortest)}" if row.get("shortest") else "Even testing without a pause"
        return [f"{how} leaves a PFD of {figure(best[PFD.name])}.", *_split(best)]

    def limit_reached(self, row: Row) -> str:
        return "which is the mission time" if row["interval"] == row.get("mission_time") else super().limit_reached(row)

    def on_the_pfd(self, row: Row, units: Units) -> list[str]:
        pfd, level = row[PFD.name], row["sil"]
        band = f"in the band of SIL {level}" if level else "outside the band of any SIL"
        if level and math.isclose(pfd, 10.0**-level, rel_tol=1e-3):
            band = f"at the very edge of the band of SIL {level}"
        if (demands := row.get("demand_rate", 0) * (units.year or math.nan)) > _MOST_DEMANDS:
            band = f"but that gives no SIL, since {figure(demands, 3)} demands a year are high-demand mode"
        return [
            f"The probability of failure on demand (PFD) averages {figure(pfd)}, a risk reduction of "
            f"{figure(row['risk_reduction'], 3)}, {band}.",
            *_split(row),
            *_on_the_formula(row, is_high_demand=demands > _MOST_DEMANDS),
            SIL_CAVEAT,
        ]

    def never_causes(self, group: Scenarios) -> Iterator[Cause]:
        yield Cause("any PFD meets the target", self.has_target(group) or "missed_demand_cost" not in group)
        yield Cause("there are no demands to miss", group.get("demand_rate", 0) == 0)
        yield Cause("a test costs more than the missed demands that it could prevent", True)

    def experiment(self, row: Row, scenario: Scenarios, life: Any) -> Experiment:
        from wearout_kernels.simulation import VotedRun

        inputs = (column.item() for column in _with_stand_ins(scenario).values())
        return Experiment(VotedRun(row["interval"], *inputs), PFD.name, errs_high=True)
