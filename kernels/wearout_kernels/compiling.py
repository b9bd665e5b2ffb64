"""Whether a kernel is being compiled, for those who time the work. Asking does not load Numba."""

changes = 0  # how many compilations have begun or ended


def is_under_way() -> bool:
    return changes % 2 == 1


def mark(under_way: bool) -> None:
    global changes
    changes += 1 if under_way != is_under_way() else 2
