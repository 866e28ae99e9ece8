"""Expected figures are those that Philippe and Nicks print, or are worked by hand from them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import manuredb
from manuredb.calculators.pig_house.model import GASES, STAGES
from manuredb.models.guidebooks import guidebook_values
from manuredb.models.parameters import published_parameters
from manuredb.resources import data_path

FARM = data_path("examples/calculators/pig_farm.toml")
PUBLISHED = {row.name: row for row in published_parameters() if row.calculator == "pig-house"}


@pytest.fixture
def calc(run):
    return lambda *arguments: run("calc", "pig-house", *arguments, "--format", "json")


def rounded(rows, column, digits):
    return [round(row[column], digits) for row in rows if row[column] is not None]


def daily(rows):
    return {(row["stage"], row["gas"], row["pathway"]): row["g_per_animal_day"] for row in rows}


def test_table_5(calc):
    rows = calc().json()
    assert [row["days"] for row in rows] == [125, 28, 50, 120, 323]
    assert rounded(rows, "co2e_kg_per_animal_day", 2) == [4.44, 10.78, 0.86, 2.67]
    assert [row["co2e_kg_per_pig"] for row in rows] == approx([55.6, 30.2, 42.8, 319.9, 448.4], abs=0.0501)
    assert rounded(rows, "co2e_kg_per_kg_carcass", 2) == [0.60, 0.33, 0.47, 3.48, 4.87]
    assert rounded(rows, "share", 2) == [0.12, 0.07, 0.10, 0.71, 1]


def test_each_gas_per_kg_carcass(calc):
    assert rounded(calc("--show", "gases").json(), "co2e_kg_per_kg_carcass", 2) == [3.87, 0.83, 0.17, 4.87]


def test_methane_per_animal_is_as_in_section_3(calc):
    grams = daily(calc("--show", "pathways").json())
    assert [round(grams[stage, "CH4", "whole house"], 1) for stage in ("gestating", "weaned", "fattening")] == [
        41.9,
        6.3,
        16.7,
    ]


def test_each_model_of_table_3_at_70_kg(calc):
    rows = calc("--weight", "70").json()
    by_hand = {
        "muller": 1.386,
        "feddes": 1.401,
        "klooster": 1.551,
        "ni": 1.581,
        "brown_brandl": 1.713,
        "pedersen": 1.553,
    }
    assert {row["model"]: row["co2_kg_per_animal_day"] for row in rows} == approx(
        by_hand | {"philippe": 1.55}, abs=2e-3
    )


def test_heavier_pigs_exhale_more_but_less_per_kg():
    for _, model in manuredb.pig_house(show="exhalation").groupby("model"):
        assert (model.live_weight_kg.min(), model.live_weight_kg.max()) == (20, 120)
        assert (np.diff(model.co2_kg_per_animal_day) > 0).all()
        assert (np.diff(model.co2_kg_per_animal_day / model.live_weight_kg) < 0).all()


def test_the_reviews_worked_examples(calc):
    farm = daily(calc(FARM, "--show", "pathways").json())
    assert (farm["fattening", "CH4", "enteric"], farm["gestating", "CH4", "enteric"]) == approx((3.6, 6.3))
    assert round(farm["fattening", "N2O", "manure"], 2) == 0.63
    usual = daily(calc("--method", "equations", "--show", "pathways").json())
    assert round(usual["fattening", "N2O", "manure"], 2) == 0.13
    assert usual["fattening", "CO2", "exhalation"] == approx(1550, abs=5)
    assert usual["fattening", "CO2", "manure"] == approx(69.8, abs=0.05)
    assert usual["fattening", "CH4", "manure"] == approx(
        9.859, abs=1e-3
    )  # 10.9 % of the 90.45 g that 0.3 kg VS can give
    assert usual["lactating", "CO2", "exhalation"] == approx(3680)


def test_the_exhalation_model_can_be_chosen(calc):
    for model, grams in (("ni", 1581), ("cigr", 1700)):
        rows = calc("--method", "equations", "--exhalation", model, "--show", "pathways").json()
        assert daily(rows)["fattening", "CO2", "exhalation"] == approx(grams, abs=1)


def test_the_factors_and_their_limits_follow_from_the_studies_of_table_4():
    studies = pd.read_csv(data_path("examples/literature/philippe_2015_table_4.csv")).groupby(["animal", "gas"])[
        "value"
    ]
    for stage, kind in STAGES.items():
        for gas, gwp in zip(GASES, (1, 25, 298), strict=True):
            row, values = PUBLISHED[f"{stage}.{gas.lower()}"], studies.get_group((kind.animal, gas)).to_numpy()
            assert row.value * gwp / 1000 == approx(values.mean(), abs=0.0051)
            means = np.random.default_rng(1).choice(values, (100_000, len(values))).mean(axis=1) * 1000 / gwp
            assert [row.low, row.high] == approx(np.percentile(means, [2.5, 97.5]), abs=0.03 * row.value)


def test_excretion_of_sows_and_piglets_follows_from_the_ipccs_rates():
    rates = {
        (row.quantity, row.animal_category): row.value for row in guidebook_values() if row.region == "western_europe"
    }
    for stage, category in (("gestating", "breeding"), ("lactating", "breeding"), ("weaned", "finishing")):
        weight = PUBLISHED[f"{stage}.live_weight"].value
        for name, scale in (("vs_excretion", 1e-3), ("n_excretion", 1)):
            assert PUBLISHED[f"{stage}.{name}"].value == approx(
                rates[f"{name}_rate", f"swine_{category}"] * weight * scale
            )


@settings(max_examples=15)
@given(
    st.sampled_from(["measured", "equations"]),
    st.lists(st.tuples(st.floats(1, 200), st.floats(5, 300), st.integers(1, 5000)), min_size=4, max_size=4),
)
def test_stages_gases_and_pathways_add_up_to_one_total(method, numbers):
    herd = pd.DataFrame(numbers, columns=["days", "live_weight", "animals"]).assign(stage=list(STAGES))
    stages, gases, pathways = (
        manuredb.pig_house(herd, method=method, show=show) for show in ("stages", "gases", "pathways")
    )
    for column in ("co2e_kg_per_pig", "co2e_kg_per_kg_carcass", "co2e_kg_per_year", "share"):
        sums = [stages[column][:-1].sum(), gases[column][:-1].sum(), pathways[column].sum()]
        assert sums == approx([stages[column].iloc[-1]] * 3)


def test_splitting_a_stage_into_phases_changes_nothing():
    phases = [{"stage": "fattening", "name": name, "days": days} for name, days in (("growers", 50), ("finishers", 70))]
    result = manuredb.pig_house(phases)
    assert result["co2e_kg_per_pig"].iloc[-1] == approx(319.9, abs=0.05)
    assert "gestating, lactating, weaned" in result.attrs["notes"][0]


def test_a_larger_litter_shares_out_only_the_sows_emissions(calc):
    rows = calc("--set", "pigs_per_litter=20").json()
    assert rounded(rows, "co2e_kg_per_pig", 1)[:4] == [27.8, 15.1, 42.8, 319.9]
    assert manuredb.pig_house({"pigs_per_litter": 20})["co2e_kg_per_pig"].iloc[-1] == approx(
        rows[-1]["co2e_kg_per_pig"]
    )


def test_a_lone_stage_may_stand_beside_the_herds_fields():
    result = manuredb.pig_house({"stage": "finishers", "method": "equations", "carcass_weight": 100})
    assert result["co2e_kg_per_kg_carcass"][0] == approx(
        120 * (1.5516 * 1.045 + 0.012259 * 25 + 0.0001257 * 298) / 100, rel=1e-4
    )


def test_a_table_with_units_gives_a_years_emission(calc, write_csv):
    table = write_csv(
        [{"Stage": "Finishers", "animals": "1000", "live weight (lb)": "220.462", "ch4": "0.05 kg CH4/LU/d"}]
    )
    methane = calc(table, "--show", "gases").json()[1]
    assert methane["kg_per_year"] == approx(200 * 0.05 * 365, rel=1e-5)  # 200 LU


def test_another_gwp_reweighs_the_same_masses(calc):
    ar4, sar = (calc("--gwp", name).json()[-1] for name in ("AR4", "SAR"))
    assert (sar["gwp"], sar["ch4_kg_per_pig"]) == ("SAR", ar4["ch4_kg_per_pig"])
    assert sar["co2e_kg_per_pig"] == approx(356.276 + 76.308 * 21 / 25 + 15.862 * 310 / 298)


def test_draws_are_seeded_and_follow_the_stated_limits():
    first, again, other = (manuredb.pig_house(show="pathways", draws=50_000, seed=seed) for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)
    co2 = first.set_index(["stage", "gas"]).loc["fattening", "CO2"]
    assert [co2.kg_per_pig_low, co2.kg_per_pig_high] == approx([14.1 * 16.8, 16.4 * 16.8], rel=2e-3)  # 16.8 LU days
    stages = manuredb.pig_house(draws=5000)
    assert stages["co2e_kg_per_pig_high"].iloc[-1] < stages["co2e_kg_per_pig_high"][:-1].sum()


def test_harmonized_records_move_the_result_by_their_median(run, calc, write_csv):
    house = {"stage": "housing", "animal": "fattening pig", "system": "partly slatted floor", "unit": "g CH4/LU/d"}
    records = [house | {"value": value} for value in (150, 219.2, 400)]
    records += [house | {"value": value, "unit": "g N2O/pig/d", "live_weight": 100} for value in (0.5, 1, 1.2)]
    records += [
        house | {"value": 60, **other} for other in ({"system": "straw"}, {"treatment": "cooling"}, {"animal": "sow"})
    ]
    records += [house | {"value": value, "unit": "% of N", "gas": "N2O", "system": "straw"} for value in (2, 3, 5)]
    pit = {"stage": "storage", "system": "deep pit", "unit": "kg CH4/kg VS"}
    records += [house | pit | {"value": value} for value in (0.05, 0.0603, 0.07)]
    assert run("ingest", write_csv(records)).code == 0

    before, ran = calc().json(), calc("--factors", "harmonized")
    after = ran.json()
    assert [row["co2e_kg_per_pig"] for row in after[:3]] == [row["co2e_kg_per_pig"] for row in before[:3]]
    # Over 16.8 LU days: CH4 rises by 100 g, and N2O from 0.83 kg CO2e to 5 g.
    rise = 16.8 * (0.1 * 25 + 0.005 * 298 - 0.83)
    assert after[-1]["co2e_kg_per_pig"] - before[-1]["co2e_kg_per_pig"] == approx(rise)
    assert "harmonized, n = 3" in ran.err

    bedded = write_csv([{"stage": "fattening", "floor": "bedded"}], "herd.csv")
    grams = daily(calc(bedded, "--method", "equations", "--factors", "harmonized", "--show", "pathways").json())
    assert grams["fattening", "N2O", "manure"] == approx(3 * 0.6286, rel=1e-4)
    assert grams["fattening", "CH4", "manure"] == approx(60.3 * 0.3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('stage = "fattening"\nanimals = -5', "animals"),
        ('stage = "boar"', "stage"),
        ('stage = "fattening"\nlive_weight = "70 d"', "live_weight"),
        ('stage = "fattening"\nlive_wieght = 70', '"live_weight"'),
        ('stage = "fattening"\nfloor = "bedded"', "floor"),
        ('method = "measured"\nstage = "fattening"\nn_excretion = 30', "--method equations"),
        ("pigs_per_litter = 0", "pigs_per_litter"),
        ('method = "measured"\nexhalation = "ni"', "--method equations"),
        ('method = "equations"\n[[stage]]\nstage = "weaned"\nmcf = 11', "mcf"),
        ('method = "equations"\n[[stage]]\nstage = "weaned"\nexhalation = "ni"', "exhalation"),
        ('[[stage]]\nstage = "weaned"\n[[stage]]\nstage = "weaned"', "more than once"),
        ('[[stage]]\nstage = "weaned"\nanimals = 9\n[[stage]]\nstage = "fattening"', "2, animals"),
    ],
)
def test_impossible_input_names_its_field(calc, tmp_path, text, words):
    (tmp_path / "herd.toml").write_text(text)
    ran = calc("herd.toml")
    assert (ran.code, ran.out) == (2, "")
    assert words in ran.err


def test_more_n2o_than_there_is_nitrogen_is_refused(calc):
    ran = calc("--method", "equations", "--set", "n2o_factor.slatted=1.5")
    assert ran.code == 2
    assert "n2o_factor.slatted" in ran.err


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"stage": "fattening", "live_weight": 150}, "extrapolated"),
        ({"stage": "gestating", "live_weight": 260}, "do not follow live_weight"),
        ({"stage": "fattening", "floor": "bedded"}, "its own mcf"),
        ({"stage": "fattening", "vs_excretion": 300}, "vs_excretion: 300 kg VS/animal/d is far"),
        ({"stage": "gestating", "digestible_residues": 0.3}, "Check its unit"),
    ],
)
def test_leaving_the_reviews_ground_gets_a_note(row, words):
    assert words in " ".join(manuredb.pig_house([row], method="equations").attrs["notes"])


def test_the_figure_shows_each_stage_with_its_sum(calc, tmp_path):
    assert calc("--plot", "house.svg").code == 0
    svg = (tmp_path / "house.svg").read_text(encoding="utf-8")
    for words in (*STAGES, "319.9", "448.4", "per slaughter pig)"):
        assert words in svg
