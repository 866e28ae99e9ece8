"""Parameters from measurements: rates, CO2 curves, and the records of a database."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import manuredb
from manuredb import ManureDBError
from manuredb.resources import data_path

EXAMPLES = data_path("examples/calculators")
HOURS = np.arange(1, 337)


@pytest.fixture
def calc(run):
    return lambda *arguments: run("calc", "slurry-pit", *arguments, "--format", "json")


def curve(y_max=7.5, k=0.012, y_0=0.4, **columns):
    return pd.DataFrame({"time": HOURS, "co2_c": y_max * (1 - np.exp(-k * HOURS)) + y_0, **columns})


@pytest.mark.parametrize(
    "source", [["--show", "rates"], ["--rates", data_path("examples/literature/petersen_2016_table_4.csv")]]
)
def test_table_5_from_table_4(calc, source):
    found = [
        (
            row["n"],
            round(row["rate_g_per_kg_vs_d"], 3),
            round(row["rate_g_per_kg_vs_d_low"], 2),
            round(row["rate_g_per_kg_vs_d_high"], 2),
            round(row["ch4_kg_per_kg_vs"], 3),
        )
        for row in calc(*source).json()
    ]
    assert found == [(20, 1.967, 1.39, 2.54, 0.030), (11, 0.376, 0.19, 0.57, 0.011)]


def test_ln_a_from_table_4_is_close_to_table_2(calc):
    pig, cattle = calc("--show", "rates").json()
    assert [round(pig[name], 1) for name in ("ln_a", "ln_a_low")] == [31.3, 31.0]
    assert 30.7 < cattle["ln_a"] < 31.8


def test_eq_1_gives_the_largest_correction_that_the_paper_names():
    sample = {"slurry": "pig", "rate": 100, "temperature": 18.1, "incubation_temperature": 22}  # sample 27
    row = manuredb.slurry_pit(rates=[sample], show="samples").iloc[0]
    assert row.rate_mg_per_kg_vs_h == approx(100 - 35, abs=1)


def test_eq_5_undoes_eq_4_in_any_unit():
    rates = [{"slurry": "pig", "rate": rate, "temperature": 18.6} for rate in (63.4533, "1.52288 g CH4/kg VS/d")]
    assert list(manuredb.slurry_pit(rates=rates, show="samples").ln_a) == approx([31.3, 31.3], abs=1e-5)


@pytest.mark.parametrize("model", ["petersen", "sommer"])
def test_fitted_rates_drive_the_pit(model):
    rates = pd.DataFrame({"rate": [20, 40, 80], "temperature": 15})
    result = manuredb.slurry_pit(slurry="pig", model=model, rates=rates, temperature=15, draws=20_000)
    assert result["rate_mg_per_kg_vs_h"][0] == approx(40)
    # t(2) x ln 2 / sqrt(3) = 1.7219
    assert result["rate_mg_per_kg_vs_h_high"][0] == approx(40 * math.exp(1.7219), rel=0.05)
    fitted = next(row for row in result.attrs["parameters"] if row["name"].endswith("pig.ln_a"))
    assert (fitted["origin"], fitted["n"]) == ("fitted", 3)


def test_a_sample_without_methane_counts_in_the_mean_but_not_in_ln_a():
    result = manuredb.slurry_pit(slurry="pig", rates=pd.DataFrame({"rate": [0, 63.4533], "temperature": 18.6}))
    assert (result["rate_g_per_kg_vs_d"][0], result["ln_a"][0]) == approx((0.76144, 31.3), rel=1e-5)
    assert pd.isna(result["ln_a_low"][0])
    assert "no lnA" in " ".join(result.attrs["notes"])


def test_unread_columns_and_unlikely_units_get_a_note():
    result = manuredb.slurry_pit(rates=[{"slurry": "pig", "rate": 0.06, "temperature": 18, "incubated_at": 20}])
    notes = " ".join(result.attrs["notes"])
    assert "incubated_at" in notes
    assert "Check their unit" in notes


def test_the_curve_fit_finds_the_degradable_share_and_ignores_the_first_12_hours():
    readings = curve()
    readings.loc[readings.time <= 12, "co2_c"] = 0
    row = manuredb.slurry_pit(co2_curve=readings, toc="1.5 %").iloc[0]
    assert (row.n, row.y_max_g_per_kg, row.k_per_h, row.y_0_g_per_kg, row.vs_d) == approx((324, 7.5, 0.012, 0.4, 0.5))


def test_the_fits_limits_cover_the_truth_as_often_as_they_claim():
    noise = np.random.default_rng(3)
    curves = [curve(sample=f"s{index}", toc=15).iloc[23::24] for index in range(100)]
    readings = pd.concat(each.assign(co2_c=each.co2_c + noise.normal(0, 0.1, len(each))) for each in curves)
    fits = manuredb.slurry_pit(co2_curve=readings)
    assert 88 <= ((fits.vs_d_low < 0.5) & (fits.vs_d_high > 0.5)).sum() < 100


def test_a_curve_gives_its_sample_the_degradable_share(calc):
    files = ["--rates", EXAMPLES / "slurry_rates_made_up.csv", "--co2-curve", EXAMPLES / "slurry_co2_curve_made_up.csv"]
    shares = [row["vs_d"] for row in calc(*files, "--show", "samples").json()]
    assert shares == approx([8.1 / 15, 5.6 / 13, 0.51, 0.51, 0.51], abs=0.005)  # as the curves were made


@pytest.mark.parametrize(
    ("readings", "words"),
    [
        (curve(), "toc: the total organic carbon is missing"),
        (pd.concat([curve(toc=15, id="A"), curve(y_max=5, toc=15, id="B")]), "name each row's sample"),
        (curve(toc=5), "toc: the curve levels off at 7.5"),
        (curve(toc=15).head(15), "time: the fit needs"),
        (curve(toc=15).assign(co2_c=HOURS * 0.01), "co2_c: the curve does not"),
        (curve(toc=15).assign(co2_c=3.0), "co2_c: the curve does not"),
        (curve(toc=15).assign(co2_c=np.exp(-0.01 * HOURS)), "co2_c: the curve does not"),
    ],
)
def test_a_curve_that_gives_no_share_is_refused(readings, words):
    with pytest.raises(ManureDBError, match=words):
        manuredb.slurry_pit(co2_curve=readings)


def record(name, rate, temperature=18.6, **changes):
    usual = {
        "record_id": name,
        "stage": "storage",
        "animal": "finishing pig",
        "manure": "slurry",
        "system": "pull plug",
    }
    measured = {"value": rate, "unit": "mg CH4/kg VS/h", "duration": 10, "slurry_temperature": temperature}
    return usual | measured | changes


def test_harmonized_records_move_the_result_by_their_median(run, calc, write_csv):
    # The median is twice the paper's rate: the warm record is the lowest once its temperature is allowed for.
    matching = [
        record("a", 2 * 63.4533, duration=None, start_date="2020-03-01", end_date="2020-03-11"),
        record("b", 150, "95 F"),
        record("c", 200, None),
    ]
    others = [
        record("tank", 20, system="tank"),
        record("acid", 20, treatment="acidification"),
        record("house", 300, stage="housing"),
        record("cow", 20, animal="dairy cow"),
    ]
    assert run("ingest", write_csv(matching + others)).code == 0

    before, ran = calc().json(), calc("--factors", "harmonized")
    pig, cattle = ran.json()
    assert pig["rate_mg_per_kg_vs_h"] == approx(2 * before[0]["rate_mg_per_kg_vs_h"], rel=1e-6)
    assert pig["ch4_kg"] == approx(calc("--retention-time", "30").json()[0]["ch4_kg"], rel=1e-6)  # twice as fast
    assert cattle == before[1]
    for words in ("harmonized, n = 3", "published, n = 1", "taken to be at 18.6 C", "whose system is none of"):
        assert words in ran.err

    listed = {row["name"]: row for row in calc("--factors", "harmonized", "--no-estimated", "--parameters").json()}
    assert (listed["pig.ln_a"]["origin"], listed["pig.ln_a"]["n"]) == ("published", 2)
    assert calc("--factors", "harmonized", "--set", "pig.ln_a=31.3").json()[0] == before[0]
    drawn = calc("--factors", "harmonized", "--draws", "2000").json()[0]
    assert drawn["ch4_kg_low"] < drawn["ch4_kg"] < drawn["ch4_kg_high"]


def test_the_bundled_records_give_back_the_papers_ln_a(calc, demo_db):
    listed = {row["name"]: row for row in calc("--factors", "harmonized", "--parameters").json()}
    found = [(listed[name]["origin"], round(listed[name]["value"], 1)) for name in ("pig.ln_a", "cattle.ln_a")]
    assert found == [("harmonized", 31.3), ("harmonized", 31.2)]
