"""How the fit of a group ends."""

FITTED, NO_FAILURES, ONE_TIME, ONE_SPAN, NO_SHAPE, NO_SCALE, TOO_FLAT = map(float, range(7))

REASONS = (  # in the same order
    None,
    "there are no failures",
    "all the failures are at one time, and no unit ran longer",
    "all the failures may have been at one time, and no unit is known to have run longer",
    "the likelihood has no maximum at any shape that this life allows",
    "the likelihood has no maximum at any scale",
    "the likelihood is too flat to have a maximum",
)
