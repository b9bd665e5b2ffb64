"""The instructions into which a model's formulas are translated. Importing this does not import Numba.

An instruction is five integers: what to do, the register for its result, and the registers of up to three operands.
"""

# The interpreters rely on this order. Those before DIVIDE cannot hide anything from the ends of a gap.
ADD, SUBTRACT, MULTIPLY, WHERE, AND, NOT = range(6)
EITHER = 6  # one value, worked out in two ways: the second serves where the first overflows
DIVIDE, LESS, EQUAL, MIN, MAX, FLOOR = range(7, 13)
POWER, EXP, EXPM1, GAMMA, LOG, LOG10, LOG1P, SQRT = range(13, 21)
AGE = 21  # the life at a time, which fills `AGE_REGISTERS`
WEIGHTING = 22  # a power and a discount rate, with what integrals under them share
SURVIVAL, FAILED, DENSITY, HAZARD, CUMULATIVE_HAZARD, RENEWALS, UPTIME = range(23, 30)  # of an age and its time
WEIGHTED_UPTIME, UPTIME_LEFT = range(30, 32)  # and of a weighting: the integrals up to that time, and from it on
AGE_REGISTERS = 3
JUMPS, KINKS = (LESS, EQUAL, FLOOR), (MIN, MAX)
WITH_A_DOMAIN = POWER, LOG, LOG10, LOG1P, SQRT

# The registers that the kernel fills itself. A row's inputs follow, with the life's three first.
DECISION, COST_RATE, COST_RATE_NEVER, SAVING, SPARE_TIME, SPARE_AGE = range(6)
SHAPE, SCALE, MEAN_LIFE, FIRST_OWN_INPUT = range(SPARE_AGE + AGE_REGISTERS, SPARE_AGE + AGE_REGISTERS + 4)
NO_REGISTER = -1

# What a kernel may be asked for: the optimum, or something at given decisions.
OPTIMUM, OUTPUTS, COST, WINDOW, EQUATION = range(5)
# Statuses beyond the usual ones, each of which stands for one reason.
NO_COST, NO_COST_THERE, NO_COST_NEVER, FALLS_TO_ZERO, FALLS_FOR_EVER, UNBOUNDED, SWAMPED = range(10, 17)
OUT_OF_REACH, TOO_MANY_GAPS = range(17, 19)
