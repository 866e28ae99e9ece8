"""Hu et al. 2024. Herds are made up; expected numbers are the paper's, or worked in the comments."""

import csv
import io
import re

import pytest
from pytest import approx

import manuredb

COWS = {"year": 2015, "animal": "lactating cow", "head": 1000}


def kg(result, pathway="total", gas="N2O", column="emission_kg"):
    return result.set_index(["gas", "pathway"]).loc[(gas, pathway), column]


def test_the_implied_factors_of_the_1990s(run, write_csv):
    herds = write_csv([{"year": 1994, "region": "NE", "farm_size": "small", "head": 700}])
    rows = {(row["gas"], row["pathway"]): row for row in run("calc", "tier2", herds, "--format", "json").json()}
    direct, total = rows["N2O", "direct"], rows["N2O", "total"]
    assert direct["n2o_per_kg_n"] == approx(0.01398, abs=5e-6)
    assert total["n2o_per_kg_n"] == approx(0.02126, abs=5e-6)
    assert direct["emission_kg"] / total["emission_kg"] == approx(0.657, abs=5e-4)
    assert direct["n2o_n_per_kg_n"] == approx(0.00889418)  # 0.8819 x 0.01 + 0.1073 x 0.0006 + 0.0108 x 0.001
    assert total["n_excreted_kg"] == approx(37832.9)  # 189 x 10.9 + 98 x 38 + 413 x 77.6


def test_each_pathway_of_one_system():
    result = manuredb.tier2([COWS | {"system": "solid storage"}])  # 96900 kg N
    assert list(result["emission_kg"][:4]) == approx([1522.7143, 456.8143, 334.9971, 2314.5257])
    assert set(result["stage"]) == {"manure management"}


@pytest.mark.parametrize(("gwp", "times"), [("SAR", 310), ("AR4", 298), ("AR5", 265), ("AR6", 273)])
def test_the_gwp_is_applied_and_named(run, write_csv, gwp, times):
    ran = run("calc", "tier2", write_csv([COWS | {"system": "solid storage"}]), "--gwp", gwp, "--format", "csv")
    assert float(ran.csv()[-1]["co2e_kg"]) == approx(2314.5257 * times)
    assert ran.csv()[-1]["gwp"] == gwp


@pytest.mark.parametrize(
    ("year", "n_kg"), [(1990, 38000), (1999, 38000), (2000, 42300), (2009, 42300), (2010, 58800), (2021, 58800)]
)
def test_the_periods_change_at_their_ends(year, n_kg):
    result = manuredb.tier2([{"year": year, "animal": "heifers", "head": 1000, "system": "composting mode"}])
    assert kg(result, column="n_excreted_kg") == approx(n_kg)


@pytest.mark.parametrize(
    ("year", "size", "region", "heads"),
    [
        (2005, "large", "", [749.7, 153.1, 46.4, 50.8]),
        (2015, "small", "Northeast China", [253.7, 631.5, 114.8, 0]),
        (2015, "100-999", "nw", [773.3, 192.1, 34.6, 0]),
        (2015, "large", "EC", [583.9248, 404.5786, 11.49655, 0]),  # the printed row sums to 100.03
    ],
)
def test_tables_2_and_3_share_out_the_manure(year, size, region, heads):
    result = manuredb.tier2([COWS | {"year": year, "farm_size": size, "region": region}], by="system")
    assert list(result.query("gas == 'CO2e'")["head"]) == approx(heads)


@pytest.mark.shared
def test_table_3_is_the_papers(shared):
    text = (shared / "papers/hu-2024-dairy-n2o-tier2.txt").read_text(encoding="utf-8")
    printed = re.findall(r"\t(NC|NE|EC|CS|SW|NW)((?:\t[\d.]+){4})", text)
    assert len(printed) == 12
    for index, (region, cells) in enumerate(printed):
        herd = COWS | {"head": 100, "region": region, "farm_size": "small" if index < 6 else "large"}
        heads = manuredb.tier2([herd], by="system").query("gas == 'CO2e'")["head"]
        assert list(heads) == approx([float(cell) for cell in cells.split()], abs=0.02)


def test_codigestate_enters_the_digester_once():
    herd = {"year": 2015, "region": "NC", "farm_size": "large", "head": 1000}
    plain, fed = manuredb.tier2([herd]), manuredb.tier2([herd | {"codigestate_n": "7 t N/yr"}])
    assert kg(fed) - kg(plain) == approx(6.6)  # 7000 x 0.0006 x 44/28
    assert kg(fed, column="n_managed_kg") - kg(fed, column="n_excreted_kg") == approx(7000)


def test_only_lactating_cows_give_milk_but_the_whole_herd_emits():
    herd = {"year": 1995, "farm_size": "large", "head": 100}
    by_yield, by_total = (
        manuredb.tier2([herd | milk]) for milk in ({"milk_yield (kg/yr)": 4000}, {"milk": "220 t/yr"})
    )
    for result in (by_yield, by_total):
        assert kg(result, column="milk_kg") == approx(220_000)
        assert kg(result, column="kg_per_kg_milk") == approx(5544.4 * 0.0212638 / 220_000, rel=1e-5)


def test_any_grouping_keeps_the_total(run):
    def total(*by):
        ran = run("calc", "tier2", "--format", "json", *by)
        assert "MADE UP" in ran.err
        return sum(row["emission_kg"] for row in ran.json() if row["gas"] == "CO2e")

    assert total() == approx(total("--by", "total"))
    assert total() == approx(total("--by", "region,farm size", "--by", "animal,system"))


def test_set_overrides_a_parameter_and_is_listed(run, write_csv):
    call = ("calc", "tier2", write_csv([COWS | {"system": "solid storage"}]), "--set", "hu.ef3.solid_storage=0.5 %")
    assert run(*call, "--format", "json").json()[0]["emission_kg"] == approx(761.35714)
    listed = {
        row["name"]: row for row in csv.DictReader(io.StringIO(run(*call, "--parameters", "--format", "csv").out))
    }
    assert (listed["hu.ef3.solid_storage"]["origin"], listed["hu.ef4"]["origin"]) == ("set", "published")
    assert "Section 2.1" in listed["hu.ef4"]["citation"]


def test_a_year_outside_the_tables_needs_only_own_figures():
    result = manuredb.tier2([COWS | {"year": 2030, "system": "other", "n_excretion": "200 g N/head/d"}])
    assert kg(result, "direct") == approx(114.71429)  # 73000 x 0.001 x 44/28


@pytest.mark.parametrize("ending", ["svg", "png"])
def test_the_plot(run, tmp_path, ending):
    assert run("calc", "tier2", "--plot", f"herds.{ending}").code == 0
    content = (tmp_path / f"herds.{ending}").read_bytes()
    if ending == "png":
        assert content.startswith(b"\x89PNG")
    else:
        words = re.sub("<[^>]*>", "", content.decode())
        assert all(text in words for text in ("e per year", "volatilisation", "per kg milk", "made-up", "2020"))


def test_a_plot_by_group_keeps_labels_as_text(run, write_csv, tmp_path):
    herds = write_csv([COWS | {"system": "other", "name": f"<b>farm {n}", "head": 10 + n} for n in range(10)])
    assert run("calc", "tier2", herds, "--by", "year,name", "--plot", "x.svg").code == 0
    svg = (tmp_path / "x.svg").read_text(encoding="utf-8")
    assert "&lt;b&gt;farm 9" in svg and "all others" in svg and "<b>" not in svg


def test_a_plot_needs_years(run):
    ran = run("calc", "tier2", "--by", "region", "--plot", "x.svg")
    assert (ran.code, ran.out) == (2, "") and "keep year in --by" in ran.err
