"""The instructions into which a model's formulas are translated. Importing this does not import Numba.

An instruction is five integers: what to do, the register for its result, and the registers of up to three operands.
"""

ADD, SUBTRACT, MULTIPLY, DIVIDE, LESS, EQUAL, AND, WHERE, FLOOR = range(9)
POWER, EXP, EXPM1, LOG, LOG1P, SQRT, GAMMA = range(9, 16)  # a power's exponent may not depend on the decision
AGE = 16  # the life at a time, which fills `AGE_REGISTERS`
WEIGHTING = 17  # a power and a discount rate, with what integrals under them share
SURVIVAL, FAILED, DENSITY, HAZARD, CUMULATIVE_HAZARD, RENEWALS, UPTIME = range(18, 25)  # of an age and its time
WEIGHTED_UPTIME, UPTIME_LEFT = range(25, 27)  # and of a weighting: the integrals up to that time, and from it on
AGE_REGISTERS = 3

# The registers that the kernel fills itself. A row's inputs follow, with the life's three first.
DECISION, COST_RATE, COST_RATE_NEVER, SAVING, SHAPE, SCALE, MEAN_LIFE, FIRST_OWN_INPUT = range(8)
NO_REGISTER = -1

# What a kernel may be asked for: the optimum, or something at given decisions.
OPTIMUM, OUTPUTS, COST, WINDOW, EQUATION = range(5)
# Statuses beyond the usual ones, each of which stands for one reason.
NO_COST, NO_COST_THERE, NO_COST_NEVER, FALLS_TO_ZERO, FALLS_FOR_EVER, UNBOUNDED, SWAMPED = range(10, 17)
