"""Paths through the graph, against numbers worked on paper."""

import pytest

import manuredb

KG_PER_AU_YEAR = 0.365  # in one g per LU per day


def made(value, unit, stage, **fields):
    return manuredb.convert(value, unit, stage, fields).set_index("factor")


def result(name, *record, **fields):
    row = made(*record, **fields).loc[name]
    return row["value"], row["flag"]


@pytest.mark.parametrize(
    ("value", "unit", "stage", "fields", "kg_per_au_year", "flag"),
    [
        (100, "g/AU/d", "housing", {}, 36.5, "supplied"),
        (10, "g/head/d", "housing", {"live_weight": 50}, 36.5, "derived"),
        (1000, "g/pig/period", "housing", {"live_weight": 50, "duration": 100}, 36.5, "derived"),
        (4000, "g/d/site", "housing", {"live_weight": 50, "animal_count": 400}, 36.5, "derived"),
        (8, "g/m2/d", "housing", {"live_weight": 50, "animal_count": 400, "area": 500}, 36.5, "derived"),
        (2, "g/m2 lagoon/d", "storage", {"live_weight": 50, "animal_count": 400, "area": 2000}, 36.5, "derived"),
        (2, "g/kg manure", "storage", {}, 31.3, "estimated"),
        (6000, "g/pile", "storage", {"manure_mass": 3}, 31.3, "estimated"),
        (0.015, "CH4-C/TC", "storage", {"manure_c": "400 g/kg DM", "manure_moisture": 75}, 31.3, "estimated"),
        (3, "kg CH4/ha", "field", {"application_rate": 30}, 1.565, "estimated"),
    ],
)
def test_wangs_table_s1_a_b_c_and_f(value, unit, stage, fields, kg_per_au_year, flag):
    per_lu, made_flag = result("per_lu", value, unit, stage, gas="CH4", animal="pig", **fields)
    assert (per_lu * KG_PER_AU_YEAR, made_flag) == (pytest.approx(kg_per_au_year), flag)


@pytest.mark.parametrize(
    ("value", "unit", "stage", "fields", "expected"),
    [
        (2, "g NH3-N/kg manure", "storage", {"manure_n": 8}, (0.25, "derived")),
        (0.1, "g N2O-N/kg manure", "field", {"manure_n": 5}, (0.02, "derived")),
        (30, "kg NH3-N/ha", "field", {"n_applied": 150}, (0.2, "derived")),
        (0.5, "NH3-N/TAN", "field", {"tan_fraction": 0.7}, (0.35, "derived")),
        (0.5, "NH3-N/TAN", "field", {}, (0.28, "estimated")),
        # Eq. S65 and S66: 17 kg NH3 is 14 kg N, of the 94.9 - 11.328 kg that leave the house.
        (17, "kg NH3/AU/yr", "storage", {}, (0.167520, "estimated")),
    ],
)
def test_wangs_factors_per_n(value, unit, stage, fields, expected):
    per_n, flag = expected
    assert result("per_n", value, unit, stage, animal="pig", **fields) == (pytest.approx(per_n, rel=1e-5), flag)


@pytest.mark.parametrize(
    ("fields", "weight"),
    [
        ({"live_weight": "60-80"}, 70),
        ({"live_weight": "<30"}, 29),
        ({"live_weight": ">100"}, 101),
        ({"start_weight": 30, "end_weight": 110}, 70),
        ({"start_weight": 30, "weight_gain": 0.8, "duration": 50}, 50),
        ({"start_weight": 30, "weight_gain": 0.8, "start_date": "2020-01-01", "end_date": "2020-02-20"}, 50),
        ({"live_weight (lb)": 220.462262}, 100),
        ({"live_weight": 220.462262, "live_weight_unit": "lb"}, 100),
        ({"live_weight": "0.1 t"}, 100),
    ],
)
def test_webbs_rules_for_weights(fields, weight):
    assert result("per_animal", 500, "g CH4/LU/d", "housing", **fields) == (pytest.approx(weight), "derived")


def test_a_range_gives_its_midpoint_and_a_bound_no_factor():
    assert result("per_lu", "8–12", "g CH4/LU/d", "housing") == (10, "supplied")
    bound = manuredb.convert("<5", "g CH4/LU/d", "housing")
    assert set(bound["flag"]) == {"gap"}
    assert "is a bound" in bound.attrs["warnings"][0]


def test_a_heat_producing_unit_has_a_default_for_dairy_cows_only():
    assert result("per_lu", 100, "g CH4/hpu/d", "housing", animal="dairy cow") == (pytest.approx(109.34), "estimated")
    assert made(100, "g CH4/hpu/d", "housing", animal="pig").loc["per_lu", "missing"] == "hpu_per_lu"


@pytest.mark.parametrize(
    ("gwp", "gas", "grams"), [("AR4", "CH4", 40), ("SAR", "CH4", 47.61905), ("AR5", "N2O", 2.401372)]
)
def test_co2_equivalents_need_their_set(gwp, gas, grams):
    assert result("per_lu", 1, "kg CO2e/LU/d", "housing", gas=gas, gwp=gwp) == (pytest.approx(grams), "supplied")
    assert made(1, "kg CO2e/LU/d", "housing", gas=gas).loc["per_lu", "missing"] == "gwp"


def test_a_background_is_subtracted_and_a_negative_flux_kept():
    assert result("per_n", 0.5, "kg N2O-N/ha", "field", n_applied=100, background=0.7) == (
        pytest.approx(-0.002),
        "derived",
    )


def test_a_gap_names_the_smallest_sets_of_fields():
    gaps = made(5, "g NH3/m2/d", "housing", area=100)["missing"]
    assert gaps["per_animal"] == "animal_count"
    assert gaps["per_lu"] == "animal_count + live_weight"
    assert made(5, "kg NH3-N/ha", "field")["missing"]["per_n"].startswith("n_applied or ")


def test_what_lies_in_a_pit_is_not_taken_for_what_was_excreted():
    assert made(5, "g NH3/d", "housing", manure_mass=100, manure_n=5, duration=10).loc["per_n", "flag"] == "gap"


def test_a_default_density_makes_a_factor_estimated():
    record = (100, "g NH3-N/m3", "storage")
    assert result("per_n", *record, manure="slurry", manure_n=4) == (0.025, "estimated")
    assert result("per_n", *record, manure="slurry", manure_n="4 kg/m3") == (0.025, "derived")
    assert made(*record, manure="solid", manure_n=4).loc["per_n", "flag"] == "gap"


def test_fourteen_factors_are_required():
    records = [(stage, gas) for stage in ("housing", "storage", "field") for gas in ("NH3", "N2O", "CH4", "CO2")]
    assert sum(made(1, "g/d", stage, gas=gas)["required"].sum() for stage, gas in records) == 14
