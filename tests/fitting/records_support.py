"""Made-up records, and what their fits should be."""

import ast
import datetime
import re
import warnings

import numpy as np
from scipy import optimize

import wearout
from support import close

RECORDS = {"time": [1, 2, 3, 4, 5, 6], "event": [1, 1, 1, 1, 1, 0], "count": [1, 1, 1, 1, 1, 100]}
TIMES = np.array([340, 95, 1210, 780, 455, 1500, 620, 1500, 870, 230, 1030, 1340])
FAILED = np.array([1, 1, 0, 1, 0, 0, 1, 0, 1, 1, 0, 1], bool)
COUNTS = np.array([2, 1, 7, 1, 1, 30, 3, 12, 1, 1, 4, 1])
PLAIN = {"time": TIMES, "event": FAILED}


def marks(failure, survivor):
    return [failure if failed else survivor for failed in FAILED]


def day(number):
    return datetime.date(2019, 3, 4) + datetime.timedelta(int(number))


def fitted(records, **options):
    (row,) = wearout.fit(records, **options).to_pylist()
    return row


def life_of(records, **options):
    row = fitted(records, **options)
    return row["shape"], row["scale"]


def weibull(time, failed=True, count=1, entry=0):
    """The most likely shape and scale, from the score equation."""
    time, failed, count, entry = np.broadcast_arrays(*(np.array(x, float) for x in (time, failed, count, entry)))
    unit, failures = time.max(), count @ failed
    time, entry = time / unit, entry / unit
    log_time, log_entry = (np.log(np.where(x > 0, x, 1)) for x in (time, entry))

    def exposure(k):
        return count @ (time**k - entry**k)

    def score(k):
        growth = count @ (time**k * log_time - entry**k * log_entry)
        return 1 / k + (count * failed) @ log_time / failures - growth / exposure(k)

    shape = optimize.brentq(score, 0.05, 100, xtol=1e-13)
    return close((shape, unit * (exposure(shape) / failures) ** (1 / shape)), 1e-9)


def weibull_between(lower, upper, count):
    lower, upper, count = (np.array(x, float) for x in (lower, upper, count))

    def loss(logs):
        shape, scale = np.exp(logs)
        return -count @ np.log(np.exp(-((lower / scale) ** shape)) - np.exp(-((upper / scale) ** shape)))

    best = optimize.minimize(loss, [0, np.log(lower.max())], method="Nelder-Mead", options={"xatol": 1e-9})
    return close(tuple(np.exp(best.x)), 1e-6)


def heard(records, **options):
    """The first group's shape and scale, or None if the fit stopped, and all that it warned of or asked."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", wearout.WearoutWarning)
        try:
            row = wearout.fit(records, **options).to_pylist()[0]
        except wearout.InputError as error:
            return None, str(error)
    return (row["shape"], row["scale"]), " ".join(str(each.message) for each in caught)


def answers(records, **options):
    """The keywords that each answer of a message prints, by the case that it is for."""
    lines = re.findall(r"  If (.*?), give: (.*?)(?=\n| the table: | In '|$)", heard(records, **options)[1])
    calls = {case: ast.parse(f"fit({keywords})", mode="eval").body for case, keywords in lines}
    return {case: {each.arg: ast.literal_eval(each.value) for each in call.keywords} for case, call in calls.items()}


def answer(records, words, **options):
    """The keywords of the one answer whose case holds some words."""
    (keywords,) = (keywords for case, keywords in answers(records, **options).items() if words in case)
    return keywords


JOBS = [
    ("K1", 10, "PM", 400), ("K2", 35, "CM", 3000), ("K1", 300, "CM", 2000), ("K2", 410, "Inspection", 20),
    ("K2", 505, "PM", 600), ("K1", 720, "CM", 2500), ("K3", 730, "PM", 500), ("K2", 800, "CM", 4500),
    ("K1", 905, "PM", None), ("K2", 1190, "CM", 3000),
]  # fmt: skip
END = 1300
TOLD = {"skip_flag": "Inspection", "observed_until": day(END)}
RENEWING = weibull([290, 420, 185, 395, 470, 295, 390, 110, 570], [1, 1, 0, 0, 0, 1, 1, 0, 0])


def orders(jobs=JOBS):
    tags, days, kinds, costs = map(list, zip(*jobs, strict=True))
    return {"Equipment": tags, "Date": list(map(day, days)), "Work type": kinds, "Total cost": costs}
