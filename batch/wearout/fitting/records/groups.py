"""Which lives are fitted together: those of one group, and of one failure mode."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import warn
from ...scenarios.parameters import Integers
from ...wording import counted
from ..lives import Lives
from .sheet import Column
from .spellings import alike


@dataclass(frozen=True)
class Groups:
    """The groups of the rows, numbered in the order in which they first appear."""

    codes: Integers
    labels: list[pa.Array]  # each group's value in each column that it goes by
    count: int


@dataclass(frozen=True)
class Samples:
    """The lives of each fit: number n has those from starts[n] to starts[n + 1]."""

    lives: Lives
    starts: Integers
    group: Integers
    labels: list[pa.Array]  # the group's, then the mode
    mode: Integers | None = None  # among the mode column's labels; -1 in a group with no failures

    def __len__(self) -> int:
        return len(self.group)

    def __getitem__(self, number: int) -> Lives:
        return self.lives.take(slice(self.starts[number], self.starts[number + 1]))

    def name(self, number: int) -> str:
        return ", ".join(labels[number].as_py() or "(blank)" for labels in self.labels)


def combined(first: Integers, second: Integers) -> tuple[Integers, Integers]:
    """A code for each pair of codes, in order of appearance, and the first place of each."""
    pairs = first.astype(np.int64) * (int(second.max(initial=0)) + 1) + second
    codes = pa.array(pairs).dictionary_encode().indices.to_numpy()
    return codes, np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))


def group_rows(by: Sequence[Column], rows: int) -> Groups:
    if not by:
        return Groups(np.zeros(rows, np.int32), [], 1)
    codes, labels = by[0].codes, [by[0].labels]
    for number, column in enumerate(by[1:], 2):
        codes, firsts = combined(codes, column.codes)
        labels = [each.labels.take(each.codes[firsts]) for each in by[:number]]
    return Groups(codes, labels, len(labels[0]))


def stable_order(codes: Integers) -> Integers:
    """The stable sorting order of some codes, in linear time: NumPy sorts each 16-bit half by radix."""
    order = np.argsort(codes.astype(np.uint16), kind="stable")
    if codes.max(initial=0) >> 16:
        order = order[np.argsort((codes[order] >> 16).astype(np.uint16), kind="stable")]
    return order


def _by_mode(samples: Samples, mode: Column) -> Samples:
    """The samples for each failure mode: all the lives of its group, with other modes' failures as survivors."""
    lives, failed = samples.lives, np.flatnonzero(samples.lives.failed)
    if unnamed := int(mode.blank[lives.row[failed]].sum()):
        warn(f"{mode} is blank for {counted(unnamed, 'failure')}, which were fitted as a mode of their own.")
    groups = np.repeat(samples.group, np.diff(samples.starts))[failed]
    modes = mode.codes[lives.row[failed]]
    firsts = combined(groups, modes)[1]
    faultless = np.setdiff1d(samples.group, groups)
    group = np.concatenate([groups[firsts], faultless])
    modes = np.concatenate([modes[firsts], np.full(len(faultless), -1)])
    order = stable_order(group)
    group, modes = group[order], modes[order]

    place = np.searchsorted(samples.group, group)
    sizes = np.diff(samples.starts)[place]
    starts = np.concatenate([[0], np.cumsum(sizes)])
    copies = lives.take(np.arange(starts[-1]) + np.repeat(samples.starts[place] - starts[:-1], sizes))
    is_own = mode.codes[copies.row] == np.repeat(modes, sizes)
    copies = replace(copies, upper=np.where(is_own, copies.upper, np.inf))
    names = mode.labels.take(pa.array(modes, mask=modes < 0)).fill_null("")
    return Samples(copies, starts, group, [*(labels.take(place) for labels in samples.labels), names], modes)


def samples_of(lives: Lives, groups: Groups, mode: Column | None) -> Samples:
    starts = np.array([0, len(lives)])
    if groups.count > 1:
        codes = groups.codes.take(lives.row)
        if (codes[1:] < codes[:-1]).any():
            order = stable_order(codes)
            lives, codes = lives.take(order), codes[order]
        starts = np.searchsorted(codes, np.arange(groups.count + 1, dtype=codes.dtype))
    samples = Samples(lives, starts, np.arange(groups.count), groups.labels)
    if groups.labels and (is_empty := np.diff(starts) == 0).any():
        # Rows with no group and no life, such as an unlabelled total, make no group.
        is_blank = np.all([np.asarray(pc.equal(labels, "")) for labels in groups.labels], axis=0)
        kept = np.flatnonzero(~(is_empty & is_blank))
        samples = Samples(
            lives, np.append(starts[kept], len(lives)), kept, [labels.take(kept) for labels in groups.labels]
        )
    samples = _by_mode(samples, mode) if mode else samples
    for first, second in alike(samples.labels):
        warn(f"The groups {first!r} and {second!r} are spelt almost alike, but were fitted apart.")
    return samples
