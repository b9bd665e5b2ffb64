"""Every column is used, harmless, or named in a message."""

import json
import re

import numpy as np
import pytest
from records_support import COUNTS, FAILED, PLAIN, TIMES, day, heard, life_of, marks, weibull


def harmless(random, rows):
    def some(*values):
        return random.choice(values, rows)

    return {
        "Site": some("North", "South"),
        "Werk": some("Ulm", "Graz", "Linz"),
        "Plant no": some(1, 2, 3),
        "Serial": [f"SN{number}" for number in random.permutation(9000)[:rows]],
        "Serial number": 500_000 + random.permutation(400_000)[:rows],
        "#": np.arange(1, rows + 1),
        "Comment": some("", "", "ok", "noisy bearing", "see report"),
        "Manufacturer": some("Acme", "Zenith"),
        "Pump type": some("A", "B"),
        "Cost": random.integers(50, 900, rows),
        "Temperature (C)": random.integers(20, 90, rows),
        "Downtime (h)": random.uniform(1, 9, rows),
        "Reported": [day(number) for number in random.integers(0, 900, rows)],
    }


@pytest.mark.parametrize("seed", range(12))
def test_harmless_columns_are_quiet(seed):
    random = np.random.default_rng(seed)
    rows = random.integers(8, 80)
    time, failed = np.ceil(900 * random.weibull(2, rows)), random.random(rows) < 0.7
    time = np.sort(time) if seed % 2 else time
    assert life_of({"hours": time, "failed": failed} | harmless(random, rows)) == weibull(time, failed)
    assert life_of({"hours": time} | harmless(random, rows)) == weibull(time)


def test_classes_sorted_by_age_are_not_taken_for_histories():
    random = np.random.default_rng(0)
    time, failed = np.sort(random.weibull(2, (3, 40))).ravel(), random.random(120) < 0.7
    records = {"time": time, "event": failed, "kind": np.repeat([*"abc"], 40), "Q": random.choice([*"uvwxyzklmn"], 120)}
    assert life_of(records) == weibull(time, failed)


@pytest.mark.parametrize(
    ("base", "header", "values", "role", "stops"),
    [
        (PLAIN, "n_units", COUNTS, "count", True),
        (PLAIN, "No. of items", COUNTS, "count", True),
        (PLAIN, "Antal", COUNTS, "count", False),
        (PLAIN, "Lot", COUNTS, "count", False),
        (PLAIN, "Age at start", TIMES * 0.6, "entry", True),
        (PLAIN, "t0", TIMES * 0.6 + 0.5, "entry", False),
        (PLAIN, "t2", TIMES + 300, "upper", False),
        (PLAIN, "Mileage", TIMES[::-1] * 40, "time", False),
        ({"time": TIMES}, "Suspend", marks(0, 1), "event", True),
        ({"time": TIMES}, "Order type", marks("PM01", "PM02"), "event", True),
        ({"time": TIMES}, "Auftragsart", [*marks("Z1", "Z0")[:-1], ""], "event", True),
        ({"time": TIMES}, "Mode", marks("Surge", "Suspended"), "event", True),
        ({"time": TIMES}, "Etat", marks("cassé", "bon"), "event", False),
        ({"time": TIMES}, "Comment", marks("seized", "was still running in May"), "event", False),
        ({"time": TIMES}, "Shift", marks("y", "n"), "event", False),
        ({"time": TIMES, "failed": [1] * 11 + [0]}, "Type", marks("CM", "PM"), "event", True),
        ({"time": TIMES, "failed": [1] * 11 + [0]}, "Planned", marks(0, 1), "event", False),
        ({"time": [5, 9, 30, 2, 8, 11, 4, 6, 7]}, "Engine", [*"aaabbbccc"], "asset", True),
        ({"time": [5, 9, 30, 2, 8, 11, 4, 6, 7], "event": [1] * 8 + [0]}, "Objekt", [*"aaabbbccc"], "asset", False),
        ({"installed": [day(0)] * 12, "removed": list(map(day, TIMES))}, "Watched", [day(50)] * 12, "entry", False),
    ],
)
def test_a_column_that_matters_is_named_with_the_options_that_use_and_dismiss_it(base, header, values, role, stops):
    records = base | {header: values}
    life, message = heard(records)
    assert (life is None) == stops
    assert json.dumps({role: header}) in message

    offered = [json.loads(choice) for choice in re.findall(r"columns=(\{.*?\})", message)]
    dismissals = {name: other for choice in offered for name, other in choice.items() if other != header}
    assert life_of(records, columns=dismissals) == life_of(base)


def test_a_column_that_would_change_nothing_is_quiet():
    assert life_of(PLAIN | {"N": [1] * 12, "Start age": [0] * 12, "Hours": TIMES}) == weibull(TIMES, FAILED)


def test_a_header_that_speaks_of_a_running_total():
    assert "may be a running total" in heard({"Cumulative hours": np.sort(TIMES)})[1]


def test_the_hours_of_a_job_beside_service_dates():
    records = {"installed": [day(0)] * 12, "removed": list(map(day, TIMES)), "Hours": COUNTS}
    assert heard(records)[0] is None
    assert life_of(records, columns={"time": ""}) == weibull(TIMES)
    assert life_of(records | {"Hours": TIMES * 20}) == weibull(TIMES * 20)


FLAGS = [(1, 0), ("F", "S"), ("CM", "PM"), ("Z1", "Z2"), ("x", ""), ("yes", "no"), (2, 1), ("kaputt", "heil")]
RENAMINGS = {
    "time": ["Run hours", "km", "Standzeit", "t"],
    "event": ["status", "Result", "Type", "Befund", "delta"],
    "count": ["n", "Number", "Weight", "Units", "Aantal"],
    "entry": ["Age at start", "t0", "Left truncation", "Eintritt"],
}


@pytest.mark.parametrize("seed", range(150))
def test_any_shuffling_renaming_and_adding_gives_the_clean_fit_or_names_the_column(seed):
    random = np.random.default_rng(seed)
    rows = random.integers(10, 60)
    time = np.ceil(1000 * random.weibull(random.uniform(0.8, 4), rows))
    clean = {"time": time}
    if random.random() < 0.8:
        clean["event"] = random.permutation(rows) < rows * random.uniform(0.4, 0.8)
    if random.random() < 0.5:
        clean["count"] = random.geometric(random.uniform(0.1, 0.5), rows)
    if random.random() < 0.4:
        clean["entry"] = np.floor(time * random.uniform(0, 0.8, rows))
    right = life_of(clean)

    records, changed = {}, []
    for role, values in clean.items():
        header, is_changed = role, random.random() < 0.5
        if is_changed:
            header = random.choice([*RENAMINGS[role], "".join(random.choice([*"bcdfgjkqvxz"], 5))])
        if role == "event" and random.random() < 0.7:
            failure, survivor = FLAGS[random.integers(len(FLAGS))]
            values, is_changed = np.where(values, failure, survivor), True
        records[str(header)] = values
        changed += [str(header)] if is_changed else []
    records |= {header: values for header, values in harmless(random, rows).items() if random.random() < 0.25}
    order = random.permutation(rows)
    life, message = heard(
        {str(header): np.asarray(records[header])[order] for header in random.permutation([*records])}
    )

    is_named = any(repr(header) in message for header in changed)
    # An unused column may pass in silence only if it would move the fit by under 1%.
    assert is_named or (life == pytest.approx(right, rel=0.0101) and not message)
