"""Names that are typed in several ways, such as P-100, P100 and p 100."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...scenarios.parameters import Integers

_MOST_ALIKE = 5
_GAP = r"[\s\pZ\p{Cf}\p{Pd}\p{Pc}−./\\:#]+"
# Each pattern of a gap is applied twice, since one match takes a character that the next may need.
_REWRITES = (
    (r"^[\pZ\p{Cf}]+|[.\pZ\p{Cf}]+$", ""),
    (r"^'([\pL\pN])", r"\1"),  # a spreadsheet's mark for text
    *[(rf"(\d){_GAP}(\d)", r"\1|\2")] * 2,
    *[(rf"([\pL\pM\pN]){_GAP}([\pL\pN])", r"\1\2")] * 2,
    (r"^(\D*)0+(\d)", r"\1\2"),
)


def name_keys(names: pa.Array) -> pa.Array:
    """Each name without its case, its inner spaces and punctuation, and the leading zeros of its first number.

    A gap between digits stays, so P-1-11 is not P-11-1. So does a sign at either end, so A- is not A.
    """
    keys = pc.utf8_lower(pc.utf8_normalize(names, "NFKD"))
    for pattern, replacement in _REWRITES:
        keys = pc.replace_substring_regex(keys, pattern, replacement)
    return keys


def first_spellings(labels: Sequence[pa.Array]) -> Integers:
    """For each name, the place of the first that is spelt alike. A name has a part in each of the `labels`."""
    keys = pc.binary_join_element_wise(*map(name_keys, labels), "\n")
    return np.asarray(pc.index_in(keys, keys), np.int64)


def alike(labels: Sequence[pa.Array]) -> list[tuple[str, str]]:
    """The first few pairs of names that are spelt alike."""
    if all(pc.all(pc.ascii_is_decimal(column)).as_py() for column in labels):
        return []
    firsts, names = first_spellings(labels), pc.binary_join_element_wise(*labels, ", ")
    others = np.flatnonzero(firsts != np.arange(len(firsts)))[:_MOST_ALIKE]
    return [(names[firsts[place]].as_py(), names[place].as_py()) for place in others]
