"""Text that a spreadsheet would run as a formula: it is written to CSV behind an apostrophe, and read without."""

import pyarrow as pa
import pyarrow.compute as pc

_FORMULA = r"'*(?:\s*[=+\-@]|[\t\r])"  # with any apostrophes of its own, so that those come back too
_NUMBER = r"^[+-]?[0-9]+([.,][0-9]+)?$"


def guarded(texts: pa.Array) -> pa.Array:
    risky = pc.and_not(pc.match_substring_regex(texts, f"^{_FORMULA}"), pc.match_substring_regex(texts, _NUMBER))
    return pc.if_else(risky, pc.binary_join_element_wise("'", texts, ""), texts)


def unguarded(texts: pa.Array) -> pa.Array:
    if not pc.any(pc.starts_with(texts, "'")).as_py():
        return texts
    return pc.replace_substring_regex(texts, f"^'({_FORMULA})", r"\1")
