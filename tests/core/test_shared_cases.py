"""The worked conversions, and every unit of Webb et al. 2021, Tables 1 and 3."""

import csv
import re
import unicodedata

import pytest

import manuredb

pytestmark = pytest.mark.shared

# One house and one store, each described in full, and what each holds of every basis.
HOUSE = {
    "animal": "dairy cow", "animal_count": 100, "live_weight": 600, "area": 800, "duration": 30, "hpu_per_lu": 1.25,
    "n_excretion": 146, "tan_fraction": 0.6, "vs_excretion": 5, "manure_excretion": 60, "urine_n": 0.2,
    "weight_gain": 0.3, "carcass_weight": 320, "milk_yield": 25, "fpcm_yield": 27, "milk_n": 0.14,
    "dm_intake": 20, "n_intake": 0.55, "ndf_intake": 7, "om_intake": 18,
}  # fmt: skip
HOUSE_STOCKS = {"animal": 100, "animal place": 100, "LU": 120, "hpu": 150, "m2": 800, "LW": 60_000, "HCW": 32_000}
HOUSE_DAILY = {
    "N excreted": 40, "TAN excreted": 24, "VS excreted": 500, "manure": 6000, "urine-N": 20, "lwg": 30, "milk": 2500,
    "FPC milk": 2700, "N milk": 14, "DMI": 2000, "ingested": 2000, "N intake": 55, "NDF intake": 700, "OM intake": 1800,
}  # fmt: skip
STORE = {
    "animal": "pig", "manure": "slurry", "animal_count": 1000, "live_weight": 70, "weight_gain": 0.8, "area": 200,
    "duration": 100, "manure_volume": 600, "manure_mass": 612, "manure_n": 5, "manure_tan": 3, "manure_vs": 50,
    "manure_c": 25, "b0": 0.4, "gas_density": 0.7,
}  # fmt: skip
STORE_STOCKS = {
    "animal": 1000, "LU": 140, "LW": 70_000, "m2": 200, "cm2": 2e6, "ha": 0.02, "m3": 600, "l": 600_000,
    "": 612_000, "N": 3060, "TAN": 1836, "RAN": 1836, "VS": 30_600, "C": 15_300, "MCF": 30_600 * 0.4 * 0.7,
}  # fmt: skip
STORE_DAILY = {"lwg": 800}
# Each emits 0.3 kg of the factor's substance a day.
EXPECTED = {
    "housing": {"per_animal": 3, "per_lu": 2.5, "per_n": 0.0075, "per_tan": 0.0125, "per_vs": 0.0006},
    "storage": {
        "per_animal": 0.3, "per_lu": 2.142857143, "per_area": 1.5,
        "per_n": 0.009803921569, "per_tan": 0.01633986928, "per_vs": 0.0009803921569,
    },
}  # fmt: skip
KG = {"t": 1e3, "kg": 1, "g": 1e-3, "mg": 1e-6, "μg": 1e-9, "ng": 1e-12, "%": 0.01, "l": 0.7e-3, "m3": 0.7}
DAYS = {"s": 1 / 86400, "min": 1 / 1440, "h": 1 / 24, "d": 1, "week": 7, "yr": 365}
WEIGHED = {"NH3": 17 / 14, "N2O": 44 / 28, "CH4-C": 12 / 16}
AMBIGUOUS = {"g NH3-N kg N t": "two readings", "g N2O-N kg N t": "two readings", "CH4-C t DM": "has no mass"}


def read_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def words_of(unit):
    text = re.sub(r" (?=[₂₃₄⁻³])|(?<=₂) (?=O)|(?<=[₃₄]) (?=-)", "", unit).replace("⁻¹", "").replace("⁻", "")
    return unicodedata.normalize("NFKC", text).replace("of initial ", "").split()


def in_unit(unit, stage):
    """The emission of the house or the store in a printed unit, by a reading that shares nothing with the grammar."""
    stocks, daily, days = (HOUSE_STOCKS, HOUSE_DAILY, 30) if stage == "housing" else (STORE_STOCKS, STORE_DAILY, 100)
    amount, *rest = words_of(unit)
    substance = rest.pop(0) if re.match("NH3|N2O|CH4", rest[0]) else None
    if rest and rest[-1] in DAYS:
        days = DAYS[rest.pop()]
    size = KG[rest.pop(0)] if rest and rest[0] in ("t", "kg", "g") else None
    name = " ".join(rest)
    basis = 1 if not name and not size else stocks[name] if name in stocks else daily[name] * days
    return 0.3 * WEIGHED.get(substance, 1) * days / KG[amount] / (basis / (size or 1))


def test_worked_conversions(shared):
    manuredb.ingest(shared / "cases/conversions.csv")
    made = manuredb.query(
        "SELECT record_id, factor, value, flag FROM factors UNION ALL SELECT record_id, factor, NULL, 'gap' FROM gaps"
    ).set_index(["record_id", "factor"])
    expected = read_rows(shared / "cases/conversions_expected.csv")
    assert len(expected) == 62
    assert made.index.is_unique
    for row in expected:
        value, flag = made.loc[row["record_id"], row["factor"]]
        assert flag == row["flag"], row
        assert value == pytest.approx(float(row["value"] or "nan"), rel=1e-6, nan_ok=True), row


def test_each_of_webbs_units_gives_the_same_factors(shared, write_csv):
    units = read_rows(shared / "cases/webb_units.csv")
    refusal = [AMBIGUOUS.get(" ".join(words_of(row["unit"]))) for row in units]
    assert (len(units), len(list(filter(None, refusal)))) == (234, 3)
    records = [
        {"record_id": number, "value": 1 if refusal[number] else in_unit(row["unit"], row["stage"]), **row}
        | (HOUSE if row["stage"] == "housing" else STORE)
        for number, row in enumerate(units)
    ]
    result = manuredb.ingest(write_csv(records))
    factors = manuredb.query("FROM factors")
    for number, row in enumerate(units):
        own = factors[factors["record_id"] == str(number)]
        findings = result.findings[result.findings["record_id"] == str(number)]
        if refusal[number]:
            assert own.empty
            assert refusal[number] in findings["message"].item()
            continue
        lacking = ("per_n", "per_tan") if row["gas"] == "CH4" else ("per_vs",)
        wanted = {name: value for name, value in EXPECTED[row["stage"]].items() if name not in lacking}
        assert dict(zip(own["factor"], own["value"], strict=True)) == pytest.approx(wanted, rel=1e-6), row
        assert "estimated" not in set(own["flag"]), row
        assert row["listed_as"] != "supplied" or "supplied" in set(own["flag"]), row
        assert findings.empty, row
