"""From ingested records to the result. Records and herds are made up."""

import shutil

import duckdb
import pandas as pd
import pytest
from pytest import approx

import manuredb

HU = {"year": 2015, "animal": "lactating cow", "head": 1000, "system": "solid storage"}  # 96900 kg N
OWN = {"country": "Denmark", "climate": "cool temperate moist", "head": 100, "n_excretion": 70, "vs_excretion": 2}


def records():
    def some(values, unit, gas, animal, **classes):
        return [{"value": value, "unit": unit, "gas": gas, "animal": animal} | classes for value in values]

    rows = [
        *some([1.5, 2.0], "% of N", "N2O", "dairy cow", system="solid storage"),
        *some([0.04], "kg N2O-N/kg N", "N2O", "cattle", manure="farmyard manure"),
        *some([0.3, 0.3], "% of N", "N2O", "pig", system="solid storage"),
        *some([0.5, 0.6, 0.7], "% of N", "N2O", "dairy cow", system="stockpile", treatment="compost additive"),
        *some([10, 20, 25], "% of N", "NH3", "dairy cow", manure="solid"),
        *some([0.02, 0.03, 0.05], "kg CH4/kg VS", "CH4", "pig", manure="slurry", system="tank"),
    ]
    for pair, covered in enumerate([2, 3, 5]):  # per m2, so that they give an effect but no factor per kg N
        store = {"manure": "slurry", "system": "tank"}
        rows += some([10], "g NH3/m2/d", "NH3", "dairy cow", record_id=f"open{pair}", **store)
        rows += some([covered], "g NH3/m2/d", "NH3", "dairy cow", control_id=f"open{pair}", treatment="cover", **store)
    return pd.DataFrame(rows).assign(stage="storage")


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tier2")
    records().to_csv(folder / "stores.csv", index=False)
    manuredb.ingest(folder / "stores.csv", db=folder / "stores.duckdb")
    return folder / "stores.duckdb"


def listed(result):
    return {row["name"]: row for row in result.attrs["parameters"]}


def test_the_result_moves_by_the_records_median(run, write_csv, db):
    call = ("calc", "tier2", write_csv([HU], "herds.csv"), "--db", db, "--format", "json")
    before, after = run(*call), run(*call, "--factors", "harmonized")
    assert [row["emission_kg"] for row in before.json()[:3]] == approx([1522.7143, 456.8143, 334.9971])
    # EF3 goes from 0.01 to 0.02, and FracGas from 0.30 to 0.20. Pigs and treated heaps stay out.
    assert [row["emission_kg"] for row in after.json()[:3]] == approx([3045.4286, 304.5429, 334.9971])
    line = next(line for line in after.err.splitlines() if "hu.ef3.solid_storage" in line)
    assert "harmonized, n = 3" in line


def test_each_animal_has_its_own_records(db):
    herds = [OWN | {"animal": animal, "system": "solid storage"} for animal in ("dairy cow", "pig")]
    result = manuredb.tier2(herds, db=db, factors="harmonized", by="animal", draws=200)
    assert list(result.query("pathway == 'direct'")["emission_kg"]) == approx([220, 110])
    cows, pigs = (listed(result)[f"ipcc.ef3.solid_storage{whose}"] for whose in (" (dairy cow, solid_storage)", ""))
    assert (cows["origin"], cows["n"], pigs["origin"], pigs["n"]) == ("harmonized", 3, "published", 2)


def test_methane_follows_the_measured_factor_whatever_the_b0(db):
    pigs = OWN | {"animal": "pig", "system": "slurry without crust"}
    result = manuredb.tier2([pigs, pigs | {"name": "b", "b0": 0.3}], db=db, factors="harmonized", by="name")
    assert list(result.query("gas == 'CH4'")["emission_kg"]) == approx([2190, 2190])  # 73000 kg VS x 0.03


def test_a_measured_effect_of_covers_acts_on_the_open_stores_factor(db):
    result = manuredb.tier2([OWN | {"animal": "dairy cow", "system": "covered slurry"}], db=db, factors="harmonized")
    assert result["emission_kg"][1] == approx(15.84)  # 7000 x (0.48 x 0.3) x 0.01 x 44/28
    assert "effect of a cover" in listed(result)["ipcc.frac_gas.liquid_slurry_cover.dairy_cattle"]["note"]


@pytest.mark.parametrize(
    ("row", "options", "direct"),
    [
        (HU, {"min_records": 4}, 1522.7143),
        (HU, {"overrides": {"hu.ef3.solid_storage": 0.005}}, 761.35714),
        (HU | {"ef3": 0.005}, {}, 761.35714),
    ],
)
def test_what_outranks_a_median(db, row, options, direct):
    assert manuredb.tier2([row], db=db, factors="harmonized", **options)["emission_kg"][0] == approx(direct)


def test_parameters_are_read_from_the_database(db):
    shutil.copy(db, "manure.duckdb")
    with duckdb.connect("manure.duckdb") as connection:
        connection.execute("UPDATE _store.parameters SET value = 0.03 WHERE name = 'ipcc.ef3.dry_lot'")
    assert manuredb.tier2([OWN | {"animal": "dairy cow", "system": "dry lot"}])["emission_kg"][0] == approx(330)
