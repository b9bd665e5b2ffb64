"""The commented study that `wearout init plan` prints."""

TEMPLATE = """\
# What is due for each asset of a fleet, what will it cost, and what fits the budget?
# Run it with: wearout plan THIS_FILE -o plan.xlsx
time_unit = "days"          # of every age and interval; values such as "6 months" are converted
currency = "EUR"
model = "age-replacement"   # for rows that name none
# lives = "fits.csv"        # from wearout fit; joined to the assets on its group columns
# today = 2027-01-01        # by default, the day of the run
years = 10                  # of forecast
budget = 9000               # the most planned spend per year, in the long run; optional
allowed = ["3 months", "6 months", "1 year", "18 months", "2 years", "3 years"]   # optional; never is allowed too
# samples = 256             # needed when a parameter is uncertain; costs are then means

# A row per asset. Put your own file in the place of these made-up ones: table = "assets.xlsx"
# The columns are the parameters of each row's model (see wearout models MODEL), and any of:
#   model       any model with a cost rate
#   quantity    how many such units; 1 by default
#   usage       the share of calendar time in which it ages; 1 by default
#   age         the time since it was last renewed or inspected, or else last_done, the date of that
#   age_as_of   the date on which it had that age, as wearout fit --assets writes it; today by default
#   current     today's age or interval, to compare with
# Other columns, such as a tag, are passed through.
[table]
tag          = ["P-101", "P-102", "F-201", "C-301"]
model        = ["", "", "block-replacement", "minimal-repair"]
quantity     = [1, 1, 12, 1]
shape        = [2.5, 2.5, 3.5, 2]
scale        = [900, 1400, 800, 500]
planned_cost = [1500, 1500, 400, 8000]
age          = [400, 60, 300, 700]
current      = [365, 365, 365, 730]

# Values for every asset that gives none: constants, uncertain ones such as { uniform = [6000, 12000] },
# or formulas over the columns, such as "6 * planned_cost".
[parameters]
failure_cost = 9000
repair_cost = 2500
# longest = "5 years"
# discount_rate = "8%/year"\
"""
