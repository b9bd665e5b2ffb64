"""Numbers and lists as people write them."""

import math
from collections.abc import Sequence


def figure(value: float, digits: int = 4) -> str:
    """A number to about so many significant digits, with thousands separators and no needless exponent."""
    if not math.isfinite(value):
        return "none" if math.isnan(value) else "infinite"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e12 else f"{value:.{digits}g}"


def percent(share: float) -> str:
    return f"{100 * share:.2g}%" if 0 < abs(share) < 0.001 else f"{share:,.1%}"


def uptime_percent(share: float) -> str:
    """An availability, with the digits that it takes to show its downtime: 98.89%, 99.950%."""
    decimals = 1 - math.floor(math.log10(100 * (1 - share)) + 1e-9) if 0 < share < 1 else 0
    return f"{100 * share:.{min(max(decimals, 2), 13)}f}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Sequence[str], conjunction: str = "and") -> str:
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}" if len(words) > 1 else "".join(words)


def first_of(shown: Sequence[str], total: int, conjunction: str = "and") -> str:
    """A list in words that says how many it leaves out."""
    rest = [f"{total - len(shown):,} more"] if total > len(shown) else []
    return listed([*shown, *rest], conjunction)


def spoken(name: str) -> str:
    """A parameter's or an output's name, as words."""
    return " ".join("PM" if word == "pm" else word for word in name.split("_"))


def size(count: float) -> str:
    """A number of bytes in words, such as `3.2 MB`."""
    power = min(int(math.log10(max(count, 1)) // 3), 6)
    return f"{figure(count / 1000**power, 3)} {('bytes', 'kB', 'MB', 'GB', 'TB', 'PB', 'EB')[power]}"


def number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text.strip()
