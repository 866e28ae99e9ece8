"""What the calculators share: parameters, inputs, draws and figures."""

from collections import Counter
from dataclasses import replace

import altair as alt
import duckdb
import numpy as np
import pandas as pd
import pytest

import manuredb
from manuredb import ManureDBError
from manuredb.calculators.inputs import read_rows
from manuredb.calculators.links import Link
from manuredb.calculators.parameters import Parameters, Setting, load_parameters
from manuredb.calculators.quantities import ANY, FRACTION, Limits, read_quantity
from manuredb.calculators.swine_chain.links import SWINE_CHAIN
from manuredb.calculators.uncertainty import DISTRIBUTIONS, Draws, interval
from manuredb.models.parameters import published_parameters
from manuredb.report.figures import save_figure, subscripted


def test_every_parameter_has_a_unit_a_citation_and_a_usable_distribution():
    rows = published_parameters()
    assert max(Counter((row.calculator, row.name.casefold()) for row in rows).values()) == 1
    for row in rows:
        assert row.unit.strip(), row
        assert any(str(year) in row.citation for year in range(1950, 2050)), row
        if row.distribution:
            assert row.distribution in DISTRIBUTIONS, row
            assert row.low <= row.value <= row.high, row
            assert row.low > 0 or row.distribution != "lognormal", row


def test_the_chains_parameters_are_possible_and_its_links_lead_somewhere():
    settings = load_parameters(SWINE_CHAIN).settings
    assert [name for name, setting in settings.items() if not setting.limits.holds(setting.value)] == []
    assert {link.parameter for link in SWINE_CHAIN.links} <= set(settings)


@pytest.mark.parametrize(
    ("given", "unit", "expected"),
    [
        ("220 lb", "kg", 99.7903),
        ("42 %", "kg/kg", 0.42),
        ("-50%", "fraction", -0.5),
        ("68 °F", "C", 20),
        ("293.15 K", "C", 20),
        ("81000 J mol⁻¹", "kJ/mol", 81),
        ("14 kg NH3-N/LU/yr", "kg NH3/AU/yr", 17),
        ("0.52 kg/1000 kg LW/d", "kg N/AU/yr", 94.9),
        ("1 % of N", "kg N2O-N/kg N", 0.01),
        ("450 L/kg VS", "m3 CH4/kg VS", 0.45),
        ("100 head", "animals", 100),
        ("2 weeks", "d", 14),
        ("0,3", "kg/kg", 0.3),
        (np.int64(3), "d", 3),
    ],
)
def test_numbers_are_converted(given, unit, expected):
    assert read_quantity(given, unit, "x", ANY) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("given", "unit"),
    [
        ("3 kg/pig/yr", "kg N/AU/yr"),
        ("3 kg/AU", "kg N/AU/yr"),
        ("3 kg N2O/AU/yr", "kg NH3/AU/yr"),
        ("3 kg N/AU/yr", "kg NH3/AU/yr"),
        ("5 % of TAN", "kg NH3-N/kg N"),
        ("1 %", "kg N2O/kg N"),
        ("100 LU", "animals"),
        ("20 kg", "C"),
        ("1,000", "kg"),
        ("8-12", "kg"),
        ("<3", "kg"),
        ("", "kg"),
        (True, "kg"),
        (float("inf"), "kg"),
    ],
)
def test_what_does_not_fit_is_refused(given, unit):
    with pytest.raises(ManureDBError, match=r"^herd, weight: "):
        read_quantity(given, unit, "herd, weight", ANY)


def test_a_share_above_one_gets_a_hint():
    with pytest.raises(ManureDBError, match='write "42 %"'):
        read_quantity(42, "kg/kg", "x", FRACTION)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.toml", '[[herd]]\nweight = "100 lb"'),
        ("a.TOML", '\ufeffWeight = 100\nweight_unit = "lb"'),
        ("a.csv", "Weight (lb),days,note\n100,,weighed in May\n"),
        ("a.csv", '"","weight","days","weight unit"\n"1",100,NA,"lb"\n'),
    ],
)
def test_every_form_of_input_reads_alike(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    (row,) = read_rows(name, "herd")
    row.only(["weight", "days"])
    assert (row.number("weight", "kg"), row.number("days", "d", default=7)) == (pytest.approx(45.359237), 7)


def test_a_data_frame_keeps_its_named_index_and_namibia_stays(tmp_path):
    frame = pd.DataFrame({"year": [1990.0], "country": "NA", "weight": np.nan}).set_index("year")
    frame.to_csv("a.csv")
    for source in (frame, "a.csv"):
        (row,) = read_rows(source, "herd")
        assert (row.integer("year"), row.text("country"), "weight" in row) == (1990, "NA", False)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[[herd]]\nwieght = 3", r'\[\[herd\]\] 1: "wieght" is not a known field. Did you mean "weight"'),
        ("days = 3\n[[herd]]\nweight = 3", '"days" is not a known field'),
        ("weight = 70 kg", "not valid TOML.*line 1"),
        ("weight = -1", "weight: -1 kg is impossible"),
        ('weight = 1\n"Weight (lb)" = 2', "given twice"),
        ('"weight (kg)" = 1\nweight_unit = "lb"', "two units"),
        ("", "nothing to calculate"),
    ],
)
def test_faults_in_a_file_name_their_place(tmp_path, text, words):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(ManureDBError, match=f"^a.toml.*{words}"):
        for row in read_rows("a.toml", "herd"):
            row.only(["weight"])
            row.number("weight", "kg")


def test_no_database_is_needed_unless_one_is_named_or_records_are_wanted(tmp_path):
    assert load_parameters(SWINE_CHAIN)["b0"] == 0.45
    for options in ({"db": "other.duckdb"}, {"factors": "harmonized"}):
        with pytest.raises(ManureDBError, match="there is no database"):
            load_parameters(SWINE_CHAIN, **options)
    assert list(tmp_path.iterdir()) == []


def test_parameters_come_from_the_database(demo_db):
    with duckdb.connect(demo_db) as connection:
        connection.execute("UPDATE _store.parameters SET value = 0.3 WHERE name = 'b0' AND calculator = 'swine-chain'")
        connection.execute("DELETE FROM _store.parameters WHERE name = 'pit_mcf'")
    parameters = load_parameters(SWINE_CHAIN)
    assert (parameters["b0"], parameters["pit_mcf"]) == (0.3, 0.42)
    assert "this release has 0.45" in parameters.notes[0]


def test_an_impossible_median_is_told_and_not_used(demo_db):
    link = Link("pit_mcf", {"stage": "housing", "gas": "CH4", "factor": "per_lu", "animal": "pig"})
    setting = load_parameters(replace(SWINE_CHAIN, links=[link]), factors="harmonized").settings
    assert (setting["pit_mcf"].value, setting["pit_mcf"].origin) == (0.42, "published")
    assert "is not used" in setting["pit_mcf"].note


def test_overrides_get_hints_and_idle_ones_are_told():
    with pytest.raises(ManureDBError, match='Did you mean "n_excretion"'):
        load_parameters(SWINE_CHAIN, overrides={"n_excreton": 80})
    notes = manuredb.swine_chain(scenario="DPS-Ref", overrides={"B0": 0.3}).attrs["notes"]
    assert notes == ["--set b0 changes nothing: this calculation does not use it."]


def draws_of(seed=0, limits=ANY, **fields):
    settings = {name: Setting(name, 10, "kg", limits, "made up", **fields) for name in "ab"}
    return Draws(Parameters(settings), 200_000, seed)


@pytest.mark.parametrize(
    ("distribution", "expected"),
    [("normal", (5, 25)), ("lognormal", (5, 25)), ("uniform", (5.5, 24.5)), ("triangular", (6.581, 22.261))],
)
def test_distributions_have_their_stated_percentiles(distribution, expected):
    assert interval(draws_of(distribution=distribution, low=5, high=25)["a"]) == pytest.approx(expected, rel=0.01)


def test_draws_depend_on_the_seed_and_the_name_alone():
    first, second, other = (draws_of(seed, distribution="normal", low=5, high=15) for seed in (1, 1, 2))
    assert abs(np.corrcoef(first["b"], first["a"])[0, 1]) < 0.01
    assert (first["a"] == second["a"]).all()
    assert (first["a"] != other["a"]).all()


def test_draws_stay_possible():
    drawn = draws_of(limits=Limits(0, 12), distribution="normal", low=0, high=20)["a"]
    assert (drawn.min(), drawn.max()) == (0, 12)
    assert draws_of(limits=Limits(0, above_low=True), distribution="normal", low=1, high=20)["a"].min() > 0


@pytest.mark.parametrize("sample", [(1.0,), (1.0, 4.0), (1.0, 2.0, 4.0, 8.0, 16.0), (1.0, 2.0, 4.0, 8.0, 16.0, 32.0)])
def test_the_bootstrap_median_agrees_with_plain_resampling(sample):
    drawn = draws_of(distribution="bootstrap median", sample=sample)["a"]
    resampled = np.median(np.random.default_rng(0).choice(sample, (200_000, len(sample))), axis=1)
    for value in np.unique(resampled):
        assert (drawn == value).mean() == pytest.approx((resampled == value).mean(), abs=0.005)


def test_figures_are_saved_by_their_ending(tmp_path):
    title = subscripted("kg CO2e, N2O-N and Table S2")
    assert title == "kg CO₂e, N₂O-N and Table S2"
    chart = alt.Chart(pd.DataFrame({"name": ["<b> & CH₄"]}), title=title).mark_point().encode(y="name")
    save_figure(chart, "a.PNG")
    save_figure(chart, "a.svg")
    assert (tmp_path / "a.PNG").read_bytes().startswith(b"\x89PNG")
    assert "&lt;b&gt; &amp; CH₄" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    with pytest.raises(ManureDBError, match="cannot be written"):
        save_figure(chart, "no/folder.svg")
