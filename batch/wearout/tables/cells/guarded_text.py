"""Text that a spreadsheet would run as a formula: it is written to CSV behind an apostrophe, and read without."""

import pyarrow as pa
import pyarrow.compute as pc

_FORMULA = r"'*(?:\s*[=+\-@]|[\t\r])"  # with any apostrophes of its own, so that those come back too
_NUMBER = r"^[+-]?[0-9]+([.,][0-9]+)?$"
# A spreadsheet that splits at semicolons or tabs does not heed our quotes, so it starts a cell inside our text.
_BREAK = r'[;\t\r\n][\s"]*'
_SIGN = r"'*[=+\-@]"


def guarded(texts: pa.Array) -> pa.Array:
    """The texts, with an apostrophe in front of each that holds a formula, and before each formula further in."""
    holds_formula = pc.match_substring_regex(texts, f"^{_FORMULA}|{_BREAK}{_SIGN}")
    risky = pc.and_not(holds_formula, pc.match_substring_regex(texts, _NUMBER))
    if not pc.any(risky).as_py():
        return texts
    inside = pc.replace_substring_regex(texts, f"({_BREAK})({_SIGN})", r"\1'\2")
    return pc.if_else(risky, pc.binary_join_element_wise("'", inside, ""), texts)


def unguarded(texts: pa.Array) -> pa.Array:
    """The texts as they were. Without the apostrophe in front, one further in is the text's own."""
    if not pc.any(pc.starts_with(texts, "'")).as_py():
        return texts
    is_guarded = pc.match_substring_regex(texts, f"(?s)^'(?:{_FORMULA}|.*{_BREAK}'{_SIGN})")
    inside = pc.utf8_slice_codeunits(texts, 1)
    return pc.if_else(is_guarded, pc.replace_substring_regex(inside, f"({_BREAK})'({_SIGN})", r"\1\2"), texts)
