"""An asset as every forecast sees it, and the forecasts that have a closed form.

The columns are shape, scale, mean_life, failure_free_time, the downtime for a planned job and for a failure, the age,
the running time in a year, and the decision. Each has one element per row, or a single one for all. Counts go in a
table of years by (planned, failures) by rows.

A job counts when it starts. Its downtime belongs to the next unit's cycle, as a longer wait before that unit can fail.
"""

from typing import Self

from ..lifetimes.base import Life
from ..numerics.elementary import NAN, expm1
from ..vector.jit import Floats, entry, record
from ..vector.lanes import WIDTH, Lanes, at_least, at_most, is_nan, splat, where
from ..vector.memory import load_each, store_each
from .ageing import Ageing
from .schedule import Replacements


@record
class Asset:
    """One unit today, its successors and its replacement age, with time in years."""

    present: Ageing  # the unit that is in place today
    new: Ageing  # from the start of a planned replacement
    restarted: Ageing  # from a failure
    schedule: Replacements
    failure_duration: Lanes
    lag: Lanes  # how much longer a failure takes than a planned job

    @classmethod
    def of(cls, life_kind: type[Life], columns: tuple[Floats, ...], start: int) -> Self:
        shape, scale, mean_life, failure_free_time, planned, failure, age, year, decision = load_each(columns, start)
        life = life_kind.of(shape)
        scale = where(is_nan(scale), mean_life / life.mean, scale)
        scale = where(scale > 0.0, scale / year, NAN)
        present = Ageing.of(life, scale, failure_free_time / year, age / year)
        new = Ageing.of(life, scale, (failure_free_time + planned) / year, splat(0.0))
        restarted = Ageing(life, scale, (failure_free_time + failure) / year, new.worn, new.per_unit, new.now)
        schedule = Replacements.of((decision + planned) / year, (age + planned) / year)
        return cls(present, new, restarted, schedule, failure / year, (failure - planned) / year)


@entry
def failure_within_year(life_kind: type[Life], columns: tuple[Floats, ...], out: Floats) -> None:
    """Write 1 − S(a + 1)/S(a), whatever the decision."""
    for start in range(0, out.shape[1], WIDTH):
        present = Asset.of(life_kind, columns, start).present
        store_each(out, start, (-expm1(-present.hazard(splat(1.0))),))


@entry
def minimal_repair_counts(life_kind: type[Life], columns: tuple[Floats, ...], out: Floats) -> None:
    """Write each year's counts, for instant repairs. Failures are differences of H, which only a replacement resets."""
    for start in range(0, out.shape[2], WIDTH):
        asset = Asset.of(life_kind, columns, start)
        schedule = asset.schedule
        per_cycle = asset.new.hazard(schedule.period)
        replaced_before, present_before, new_before = splat(0.0), splat(0.0), splat(0.0)
        for year in range(out.shape[0]):
            replaced, since = schedule.by(year + 1.0)
            present = asset.present.hazard(at_most(schedule.due, year + 1.0))
            new = asset.new.hazard(where(replaced > 0.0, since, 0.0))
            cycles = at_least(replaced, 1.0) - at_least(replaced_before, 1.0)  # of new units, that ended this year
            of_new_units = where(cycles > 0.0, cycles * per_cycle, 0.0) - new_before + new
            store_each(out[year], start, (replaced - replaced_before, present - present_before + of_new_units))
            replaced_before, present_before, new_before = replaced, present, new
