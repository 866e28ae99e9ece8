"""Each kind of bad row becomes a finding, and costs only what depends on it."""

import numpy as np
import pytest

import manuredb
from manuredb.validation.expectations import check_with_expectations
from manuredb.validation.rules import Unique, Within, check_directly

HOUSE = {"stage": "housing", "animal": "finishing pig", "country": "FR", "value": 8, "unit": "g NH3/pig/d"}
STORE = {"stage": "storage", "manure": "slurry", "value": 0.3, "unit": "g NH3-N/kg", "manure_n": 5}
ALL = {"per_animal", "per_lu", "per_n", "per_tan"}
# The row; the finding's field, severity and words; and the factors that remain unsuspected.
CASES = {
    "no value": (HOUSE | {"value": ""}, "value", "error", "no value", set()),
    "text value": (HOUSE | {"value": "lots"}, "value", "error", "not a number", set()),
    "unknown unit": (HOUSE | {"unit": "g NH3 LV-1 d-1"}, "unit", "error", 'Did you mean "LU"', set()),
    "unknown stage": (HOUSE | {"stage": "hosing"}, "stage", "error", 'Did you mean "housing"', set()),
    "other gas": (HOUSE | {"gas": "N2O"}, "gas", "error", "is of NH3, but the gas is N2O", set()),
    "unknown animal": (HOUSE | {"animal": "fnishing pig"}, "animal", "warning", '"finishing pig"', {"per_animal"}),
    "unknown country": (
        HOUSE | {"country": "Frnace"}, "country", "warning", 'Did you mean "France"', {"per_animal", "per_lu"},
    ),
    "impossible weight": (HOUSE | {"live_weight": -70}, "live_weight", "error", "impossible", ALL - {"per_lu"}),
    "implausible weight": (HOUSE | {"live_weight": 700}, "live_weight", "warning", "15 to 200", ALL - {"per_lu"}),
    "dates reversed": (
        HOUSE | {"start_date": "2020-05-01", "end_date": "2020-04-01"}, "end_date", "error", "before start_date", ALL,
    ),
    "more than was there": (HOUSE | {"value": 80}, "value", "warning", "more than was there", set()),
    "TAN above N": (STORE | {"manure_tan": 6}, "manure_tan", "warning", "more than manure_n", set()),
    "VS above DM": (STORE | {"manure_vs": 90, "manure_dm": 70}, "manure_vs", "warning", "than manure_dm", {"per_n"}),
}  # fmt: skip


def test_each_bad_row_gets_its_finding_and_spares_the_rest(write_csv):
    rows = [{"record_id": name, **case[0]} for name, case in CASES.items()]
    findings = manuredb.ingest(write_csv([*rows, {"record_id": "good", **HOUSE}], "pigs.csv")).findings
    factors = manuredb.query("FROM factors WHERE NOT suspect")
    assert len(manuredb.query("FROM records")) == len(CASES) + 1
    assert set(factors.loc[factors["record_id"] == "good", "factor"]) == ALL
    assert "good" not in set(findings["record_id"])
    for row, (name, (_, field, severity, words, remaining)) in enumerate(CASES.items(), 2):
        own = findings[findings["record_id"] == name]
        assert set(own[["file", "row", "field", "severity"]].itertuples(index=False)) == {
            ("pigs.csv", row, field, severity)
        }
        assert words in " ".join(own["message"]), name
        assert set(factors.loc[factors["record_id"] == name, "factor"]) == remaining, name


@pytest.mark.parametrize(("per_lu", "warned"), [(104, False), (106, True)])
def test_one_measurements_units_give_one_set_and_check_each_other(write_csv, per_lu, warned):
    first = {"record_id": "m", "stage": "housing", "value": 10, "unit": "g CH4/pig/d", "live_weight": 50}
    second = {"record_id": "m", "stage": "housing", "value": per_lu, "unit": "g CH4/LU/d"}
    findings = manuredb.ingest(write_csv([first, second])).findings
    assert manuredb.query("SELECT factor, value, flag FROM factors ORDER BY 1").values.tolist() == [
        ["per_animal", 10, "supplied"],
        ["per_lu", per_lu, "supplied"],
    ]
    assert ["more than 5%" in message for message in findings["message"]] == [True] * warned


def test_two_values_under_one_key_are_suspect(write_csv):
    findings = manuredb.ingest(write_csv([HOUSE | {"record_id": "m", "value": value} for value in (8, 9)])).findings
    assert list(findings.loc[findings["field"] == "record_id", "row"]) == [2, 3]
    assert manuredb.query("FROM factors")["suspect"].all()


def test_a_factor_ten_times_off_its_peers_is_suspect(write_csv):
    rows = [
        {"record_id": v, "stage": "storage", "value": v, "unit": "g NH3-N/m2/d"} for v in (0.01, 2, 3, 4, 5, 6, 7, 90)
    ]
    findings = manuredb.ingest(write_csv(rows)).findings
    assert (
        set(manuredb.query("FROM factors WHERE suspect")["record_id"]) == set(findings["record_id"]) == {"0.01", "90"}
    )


def test_both_checkers_give_the_same_verdicts():
    random = np.random.default_rng(2)
    values, low, high = (np.where(random.random(300) < 0.2, np.nan, random.integers(-5, 6, 300)) for _ in range(3))
    rules = [
        Within("numbers", values, -2, 3),
        Within("columns", values, low, high),
        Within("one column", values, high=high),
        Unique("key", random.integers(0, 400, 300)),
    ]
    for theirs, ours in zip(check_with_expectations("test", rules), check_directly("test", rules), strict=True):
        assert 0 < len(ours) < 300
        assert theirs.tolist() == ours.tolist()
