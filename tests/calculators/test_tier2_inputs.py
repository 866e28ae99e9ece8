"""What Tier 2 refuses or doubts. Herds are made up."""

import pytest
from pytest import approx

import manuredb

HU = {"year": 2015, "region": "NC", "farm_size": "small", "animal": "lactating cow", "head": 100}
HEAP = {"country": "France", "climate": "warm temperate dry", "animal": "pig", "head": 100, "system": "solid storage"}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([HU | {"head": -5}], "row 2, head: -5 animals is impossible"),
        ([HU | {"head": ""}], "row 2, head: it is missing"),
        ([HU | {"population": 100}], "given twice"),
        ([HU | {"year": 2022}], "year: 2022 is not covered"),
        ([HU | {"region": ""}], "region: it is missing"),
        ([HU | {"region": "Jutland", "system": "solid storage"}], 'region: "Jutland" is not among'),
        ([HU | {"farm_size": "medium"}], "farm_size:"),
        ([HU | {"animal": "pig"}], "--parameter-set ipcc"),
        ([HU | {"n_excretoin": 90}], 'Did you mean "n_excretion"'),
        ([HU | {"MS": "60 %"}], '"MS" is not a known field'),
        ([HU | {"country": "NA"}], "may be Namibia"),
        ([HU | {"share": 1}], "system: it is missing"),
        ([HU | {"ef3": 0.02}], "ef3: it belongs to one system"),
        ([HU | {"animal": "calf", "milk": 5000}], "milk: a calf gives no milk"),
        ([HU | {"milk": 5000, "milk_yield": 20}], "milk: milk_yield is given too"),
        ([HEAP | {"share": 0.6}, HEAP | {"system": "lagoon", "share": 0.3}], "share: the herd's shares (0.6 + 0.3)"),
        ([HEAP | {"share": 60}], 'write "60 %"'),
        ([HEAP | {"frac_gas": 0.9, "frac_leach": 0.2}], "frac_gas: more N is lost"),
        ([HEAP | {"codigestate_n": 50}], "codigestate_n: only a digester"),
        ([HEAP | {"n_excretion": "12 m3"}], "n_excretion:"),
        ([HEAP | {"system": "slurry"}], "liquid_slurry_crust, liquid_slurry_no_crust"),
        ([HEAP | {"system": "solid storrage"}], 'system: "solid storrage" is not known'),
        ([HEAP | {"system": ""}], "system: it is missing"),
        ([HEAP | {"system": "digester"}], "frac_gas: the IPCC tables have only a range for a digester, 0.05 to 0.5"),
        ([HEAP | {"system": "digester", "frac_gas": 0.1}], "mcf: the IPCC tables have no value"),
        ([HEAP | {"system": "pit", "storage_months": 9}], "storage_months: the IPCC tables have no value"),
        ([HEAP | {"animal": "hen", "system": "dry lot"}], "frac_gas: the IPCC tables have no value"),
        ([HEAP | {"animal": "buffalo", "country": "Canada"}], "n_excretion: the IPCC tables have no value"),
        ([HEAP | {"animal": "cattle"}], "animal:"),
        ([HEAP | {"country": "Atlantis"}], "country:"),
        ([HEAP | {"country": ""}], "country: it is missing"),
        ([HEAP, HEAP | {"climate": ""}], "row 3, climate: it is missing"),
    ],
)
def test_impossible_input_names_its_field(run, write_csv, rows, message):
    ran = run("calc", "tier2", write_csv(rows))
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--set", "hu.share.1990_1999.other=0.5"), "hu.share.1990_1999.*: the shares sum to"),
        (("--set", "hu.frac_gas.solid_storage=0.9"), "more N is lost"),
        (("--set", "hu.ef3.composting=2"), "at most 1"),
        (("--by", "colour"), "--by"),
        (("--parameter-set", "emep"), "--parameter-set"),
    ],
)
def test_impossible_options(run, options, message):
    ran = run("calc", "tier2", *options)
    assert ran.code == 2 and message in ran.err


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"head": 5, "herd": [HU]}, "head: it cannot hold for every herd"),
        ({"herd": [HU | {"codigestate_n": 9, "systems": [{"system": "digester"}]}]}, "cannot hold for every system"),
        ({"herd": [HU | {"systems": [{"system": "digester"}, {"system": "other"}]}]}, "share: it is missing"),
        ({"herd": []}, "nothing to calculate"),
    ],
)
def test_an_amount_is_never_handed_down_to_several_rows(document, message):
    with pytest.raises(manuredb.ManureDBError, match=message):
        manuredb.tier2(document)


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        ([HEAP, HEAP | {"system": "lagoon"}], "counts as further animals"),
        ([HU | {"milk": 9e5}, HU | {"region": "NE", "milk": 9e5}], "Both amounts are counted"),
        ([HU | {"milk_yield": 8000}], "milk_yield 8000 kg/animal/d is used, but lies outside"),
        ([HEAP | {"mcf": 0.26}], "read as 0.26 %"),
        ([HU | {"animal": "dairy cows"}], "counts as lactating cows"),
        ([HU | {"keeper": "a cooperative"}], 'The column "keeper" is not used'),
        ([HU | {"live_weight": 600}], "no use of live_weight"),
    ],
)
def test_a_likely_slip_is_told(rows, note):
    assert note in " ".join(manuredb.tier2(rows).attrs["notes"])


def test_rounded_shares_keep_all_the_manure_and_count_the_milk_once():
    rows = [HU | {"system": system, "share (%)": 33.3, "milk": 7e5} for system in ("other", "digester", "compost")]
    first = manuredb.tier2(rows).iloc[0]
    assert (first["head"], first["n_managed_kg"], first["milk_kg"]) == approx((100, 9690, 7e5))


def test_the_na_of_r_is_an_empty_cell(write_csv):
    from_r = write_csv([HU | {"system": "NA", "share": "NA", "n_excretion": "NA"}])
    assert manuredb.tier2(from_r).equals(manuredb.tier2([HU]))


def test_other_names_and_units_of_the_columns():
    row = {"Year": 2015.0, "Animal class": "Cows", "Population (1000 head)": 0.1, "Manure system": "Solid Storage"}
    assert manuredb.tier2(row)["emission_kg"][0] == approx(152.27143)
