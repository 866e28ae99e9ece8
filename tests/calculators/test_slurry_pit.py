"""The pit through time. Expected figures are the paper's, or are worked in the test by another method."""

import math
import tomllib

import duckdb
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp

import manuredb
from manuredb.resources import data_path

EXAMPLES = data_path("examples/calculators")


@pytest.fixture
def calc(run):
    return lambda *arguments: run("calc", "slurry-pit", *arguments, "--format", "json")


def pig(**options):
    return manuredb.slurry_pit(slurry="pig", **options).iloc[0]


def test_eq_4_at_the_mean_parameters(calc):
    rows = calc().json()
    assert [(row["slurry"], row["temperature_c"], row["retention_d"]) for row in rows] == [
        ("pig", 18.6, 15),
        ("cattle", 9.8, 30),
    ]
    assert [round(row["rate_mg_per_kg_vs_h"], 2) for row in rows] == [63.45, 13.29]


def test_sommers_parameters(calc):
    # 0.8911 x exp(44.22 - 46.4626) and 0.4654 x exp(44.29 - 47.9076), in g
    rates = [row["rate_mg_per_kg_vs_h"] for row in calc("--model", "sommer").json()]
    assert rates == approx([94.62, 12.50], rel=1e-3)


def test_table_6_from_the_printed_limits(calc):
    ratios = [row["sensitivity_ratio"] for row in calc("--show", "sensitivity").json()]
    digits = [1, 2, 2] * 2
    assert list(map(round, ratios, digits)) == [33.6, 0.98, 2.13, 34.5, 0.97, 1.20]


def test_the_sensitivity_to_a_value_without_limits_is_its_elasticity(calc):
    ran = calc("--show", "sensitivity", "--slurry", "pig", "--set", "pig.ln_a=30")
    assert ran.json()[0]["sensitivity_ratio"] == approx(30)  # d ln F / d ln x, where F grows as exp(x)
    assert "vanishing" in ran.err


@pytest.mark.parametrize(
    ("slurry", "observed", "fitting", "too_high"),
    [("pig", (0.45, 0.57), 0.07, 0.3), ("cattle", (0.29, 0.36), 0.08, 0.6)],
)
def test_fig_3_only_small_methane_shares_leave_the_observed_degradable_vs(slurry, observed, fitting, too_high):
    left = [manuredb.slurry_pit(slurry=slurry, ch4_share=share)["mean_vs_d"][0] for share in (fitting, too_high)]
    assert observed[0] < left[0] < observed[1] < left[1]


def test_a_series_agrees_with_a_numerical_integration():
    temperatures = [12, 30, 18.5, 25, 9]

    def change(day, pools):
        kelvin = temperatures[min(int(day), 4)] + 273.15
        methane = np.array([1, 0.01]) * pools * math.exp(31.3 - 81000 / 8.314 / kelvin) * 24 / 1000
        return -methane * 12 / 16 / 0.3 / 0.44

    solved = solve_ivp(change, (0, 5), [890, 110], rtol=1e-10, atol=1e-10, max_step=0.05).y[:, -1]
    pit = {"slurry": "sows", "vs": "1 t", "temperature": temperatures, "ch4_share": "30 %"}
    last = manuredb.slurry_pit(pit, show="days").iloc[-1]
    assert [last.vs_d_kg, last.vs_nd_kg] == approx(solved, rel=1e-7)
    assert manuredb.slurry_pit(pit)["ch4_kg"][0] == approx(last.ch4_kg, rel=1e-12)


def test_stepwise_is_the_papers_daily_scheme(calc):
    # At 18.6 C a kg of degradable VS gives 123.234 mg CH4 an hour: 2.9576 g a day, which takes 50.414 g VS with it.
    days = calc("--slurry", "pig", "--stepwise", "--show", "days").json()
    assert days[1]["ch4_kg"] == approx(2.9576e-3 * 0.8911, rel=1e-4)
    assert days[15]["vs_d_kg"] == approx(0.89 * (1 - 0.050414) ** 15, rel=1e-5)
    assert pig(stepwise=True, temperature=60, show="days", retention_time=2).vs_d_kg >= 0


def test_the_implied_mcf_is_a_share_of_b0():
    row = pig()
    assert (row.ch4_kg, row.mcf) == approx((0.02775, 0.02775 / 0.3015), rel=1e-3)


@settings(max_examples=25)
@given(
    st.sampled_from(["pig", "cattle"]),
    st.lists(st.floats(0, 45), min_size=2, max_size=12),
    st.floats(0.01, 1),
    st.floats(0, 1),
    st.booleans(),
)
def test_carbon_is_conserved_and_pools_only_shrink(slurry, temperatures, share, vs_d, stepwise):
    pit = {"slurry": slurry, "temperature": temperatures, "ch4_share": share, "vs_d": vs_d, "vs": 50}
    days = manuredb.slurry_pit(pit, show="days", stepwise=stepwise)
    carbon = {"pig": 0.44, "cattle": 0.42}[slurry]
    in_gases = days.ch4_kg * 12 / 16 + days.co2_kg * 12 / 44
    assert list(in_gases + (days.vs_d_kg + days.vs_nd_kg) * carbon) == approx([50 * carbon] * len(days), abs=1e-9)
    assert days.ch4_kg_per_day.sum() == approx(days.ch4_kg.iloc[-1], abs=1e-12)
    for pool in (days.vs_d_kg, days.vs_nd_kg):
        assert pool.is_monotonic_decreasing
        assert pool.min() >= 0


@pytest.mark.parametrize(
    ("option", "values"),
    [("temperature", (5, 15, 25, 35)), ("retention_time", (0.5, 7, 30)), ("ch4_share", (0.05, 0.6))],
)
def test_warmer_longer_and_more_anaerobic_mean_more_methane(option, values):
    assert (np.diff([pig(**{option: value}).ch4_kg for value in values]) > 0).all()


def test_the_time_step_does_not_matter():
    whole = pig(temperature=22, retention_time=6)
    for duration, count in (("1 h", 144), (1, 6), (1.5, 4), ("6 d", 1)):
        series = pd.DataFrame({"temperature": [22] * count, "duration": duration})
        assert pig(temperature_series=series).ch4_kg == approx(whole.ch4_kg, rel=1e-8)
        assert list(manuredb.slurry_pit(slurry="pig", temperature_series=series, show="days").day) == list(range(7))


def test_swings_of_temperature_give_more_than_their_mean():
    assert pig(temperature=[10, 30] * 3).ch4_kg > 1.3 * pig(temperature=20, retention_time=6).ch4_kg


def test_toml_a_table_and_a_dataframe_agree_whatever_their_units(calc, write_csv, tmp_path):
    (tmp_path / "pit.toml").write_text('slurry = "pig"\nvs = 2000\ntemperature = 20\nretention_time = 14\n')
    row = {"Animal": "Fattening pigs", "VS (t)": "2", "temperature": "68 °F", "Retention time": "2 weeks"}
    expected = calc("pit.toml").json()[0]["ch4_kg"]
    assert calc(write_csv([row])).json()[0]["ch4_kg"] == approx(expected)
    assert manuredb.slurry_pit(pd.DataFrame([row]))["ch4_kg"][0] == approx(expected)
    assert calc("pit.toml", "--temperature", "283.15 K").json()[0]["temperature_c"] == approx(10)


def test_the_examples_run(calc):
    names = [pit["name"] for pit in tomllib.loads((EXAMPLES / "slurry_pits.toml").read_text())["pit"]]
    assert [row["name"] for row in calc(EXAMPLES / "slurry_pits.toml").json()] == names
    assert calc("--temperature-series", EXAMPLES / "slurry_temperatures_made_up.csv").json()[0]["retention_d"] == 21


def test_gwp_and_set(calc):
    row = calc("--gwp", "AR6", "--set", f"pig.ln_a={31.3 + math.log(2)}").json()[0]
    assert row["gwp"] == "AR6"
    assert row["co2e_kg"] / row["ch4_kg"] == approx(27.9)
    assert row["rate_mg_per_kg_vs_h"] == approx(2 * 63.45, rel=1e-4)


def test_parameters_are_read_from_the_database(calc, demo_db):
    with duckdb.connect(demo_db) as connection:
        connection.execute(
            "UPDATE _store.parameters SET value = 1 WHERE calculator = 'slurry-pit' AND name = 'pig.vs_d_pit'"
        )
    assert calc().json()[0]["rate_mg_per_kg_vs_h"] == approx(63.45 / 0.5149, rel=1e-4)


def test_draws_are_seeded_and_follow_the_limits_of_ln_a():
    only_ln_a = {"overrides": {"pig.temperature": 18.6, "pig.vs_d_pit": 0.51}, "draws": 100_000}
    row = pig(**only_ln_a)
    # The activation energy is drawn too, but must not matter at the temperature of the measurements.
    limits = [row.rate_mg_per_kg_vs_h_low, row.rate_mg_per_kg_vs_h_high]
    assert limits == approx([63.45 * math.exp(-0.3), 63.45 * math.exp(0.4)], rel=0.01)
    assert pig(**only_ln_a).equals(row)
    assert pig(**only_ln_a, seed=1).ch4_kg_low != row.ch4_kg_low
    hot = pig(**only_ln_a, temperature=35)
    assert hot.rate_mg_per_kg_vs_h_high / hot.rate_mg_per_kg_vs_h_low > 1.03 * limits[1] / limits[0]


def test_the_last_days_interval_is_the_summarys():
    last = manuredb.slurry_pit(slurry="pig", show="days", draws=500).iloc[-1]
    assert last.ch4_kg_low < last.ch4_kg < last.ch4_kg_high
    assert last.ch4_kg_high == approx(pig(draws=500).ch4_kg_high)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--temperature", "2"], "extrapolated"),
        (["--retention-time", "180"], "overstated"),
        (["--retention-time", "3000", "--ch4-share", "1"], "MCF is above 1"),
        (["--set", "activation_energy=63"], "wrong rates"),
        (["--set", "sommer.pig.ln_a=44"], "changes nothing"),
    ],
)
def test_leaving_the_papers_ground_gets_a_note(calc, arguments, words):
    assert words in calc(*arguments).err
    assert "note" not in calc().err


@pytest.mark.parametrize(
    ("text", "field"),
    [
        ('slurry = "sheep"', "slurry"),
        ("vs = 3", "slurry"),
        ('slurry = "pig"\nvs = -1', "vs"),
        ('slurry = "pig"\ntemperature = 291', "temperature"),
        ('slurry = "pig"\ntemperature = []', "temperature"),
        ('slurry = "pig"\ntemperature = [10, 12]\nretention_time = 3', "retention_time"),
        ('slurry = "pig"\nretention_time = "3 kg"', "retention_time"),
        ('slurry = "pig"\nch4_share = 0', "ch4_share"),
        ('slurry = "pig"\nch4_share = 30', "ch4_share"),
        ('slurry = "pig"\nvs_d = 1.2', "vs_d"),
        ('slurry = "pig"\ntemprature = 12', '"temperature"'),
    ],
)
def test_impossible_input_names_its_field(calc, tmp_path, text, field):
    (tmp_path / "pit.toml").write_text(text)
    ran = calc("pit.toml")
    assert (ran.code, ran.out) == (2, "")
    assert field in ran.err


@pytest.mark.parametrize(
    ("column", "cells"), [("day", [1, 2, 4]), ("day", [1, 2, 2]), ("date", ["2024-02-27", "2024-02-28", "2024-03-01"])]
)
def test_a_series_with_a_gap_is_refused(calc, write_csv, column, cells):
    ran = calc("--temperature-series", write_csv([{column: cell, "temperature": 10} for cell in cells]))
    assert ran.code == 2
    assert f"row 4, {column}" in ran.err


@pytest.mark.parametrize("dates", [("31.01.2024", "01.02.2024"), ("1/2/2024", "1/3/2024"), ("45322", "45323")])
def test_a_series_may_have_any_form_of_date_and_further_columns(calc, write_csv, dates):
    ran = calc("--temperature-series", write_csv([{"date": date, "temperature": 10, "probe": "A"} for date in dates]))
    assert ran.json()[0]["retention_d"] == 2
    assert '"probe"' in ran.err


def test_an_option_that_the_table_would_ignore_is_refused(calc):
    ran = calc("--show", "rates", "--temperature", "12")
    assert ran.code == 2
    assert "--temperature" in ran.err


def test_the_figure_names_each_pit_and_its_units(calc, tmp_path):
    assert calc("--plot", "pit.svg", "--draws", "200").code == 0
    svg = (tmp_path / "pit.svg").read_text(encoding="utf-8")
    for words in ("Pig slurry", "Cattle slurry", "VS left (kg)", "each day (kg/d)", "95 % interval"):
        assert words in svg
