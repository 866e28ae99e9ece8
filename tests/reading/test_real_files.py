"""Other people's files. The expected counts were taken from the files with other tools."""

import pandas as pd
import pytest

import manuredb
from manuredb.resources import data_path

pytestmark = pytest.mark.shared
EXPORT, TEMPLATE = "dataman_field_export.csv", "dataman_field_template_filled.xlsx"
ALFAM2, STORAGE = "alfam2_plot.csv.gz", "uncovered_storage_nh3.csv"


@pytest.fixture(scope="module")
def ask(shared, tmp_path_factory):
    db = tmp_path_factory.mktemp("real") / "real.duckdb"
    manuredb.ingest([shared / "data" / name for name in (EXPORT, TEMPLATE, ALFAM2)], db)
    manuredb.ingest(shared / "data" / STORAGE, db, mapping=data_path("examples/spreadsheets/uncovered_storage.toml"))

    def ask(view, source, where="true"):
        columns = 'record_id, "row", gas' if view == "records" else "*"
        return manuredb.query(f"SELECT {columns} FROM {view} WHERE source = '{source}' AND {where}", db)

    return ask


def factor(ask, source, name):
    return ask("factors", source, f"factor = '{name}'").set_index("record_id")


def test_datamans_export(ask, shared):
    theirs = pd.read_csv(shared / "data" / EXPORT, dtype={"Id": str}, low_memory=False).set_index("Id")
    assert len(ask("records", EXPORT)) == 2749
    supplied = factor(ask, EXPORT, "per_n").query("flag == 'supplied'")["value"]
    assert len(supplied) == 2351 and supplied.to_dict() == pytest.approx(theirs["EmissionFactor"].dropna().to_dict())
    per_tan = (theirs["CumulatEmission"] / theirs["ManureTANApplicRate"]).dropna()
    assert len(per_tan) == 2438
    assert factor(ask, EXPORT, "per_tan")["value"][per_tan.index].to_dict() == pytest.approx(per_tan.to_dict())
    ratio = theirs["CumulatEmission"] / theirs["ManureTNApplicRate"] / theirs["EmissionFactor"]
    contradicting = set(ratio.index[(ratio - 1).abs() > 0.05])
    assert len(contradicting) == 31
    assert set(ask("findings", EXPORT, "message LIKE '%differ by more than%'")["record_id"]) == contradicting
    errors = ask("findings", EXPORT, "severity = 'error'")
    assert len(errors) == 146 and errors["message"].str.startswith("no value").all()


def test_datamans_template(ask):
    records = ask("records", TEMPLATE)
    assert (len(records), records["row"].min(), set(records["gas"])) == (1575, 8, {"NH3"})


def test_alfam2(ask, shared):
    theirs = pd.read_csv(shared / "data" / ALFAM2, dtype={"pmid": str}, encoding="latin-1", low_memory=False)
    expected = theirs.set_index("pmid")["e.rel.final"]
    ours = factor(ask, ALFAM2, "per_tan")
    assert (
        (ours["value"] - expected).abs() <= 0.001 * expected.abs().reindex(ours.index.union(expected.index))
    ).sum() >= 2896
    assert ours["suspect"][ours.index.isin(theirs["pmid"][theirs["flag.plot"] == "e"])].all()
    assert len(ask("records", ALFAM2, "cells::TEXT LIKE '%Jaillière%'")) >= 6
    assert len(ask("records", ALFAM2, "cells::TEXT LIKE '%Méjusseaume%'")) >= 4
    assert ask("records", ALFAM2, "regexp_matches(cells::TEXT, '\ufffd|Ã[©¨]')").empty


def test_the_storage_compilation(ask, shared):
    records = ask("records", STORAGE).sort_values("row")
    theirs = pd.read_csv(shared / "data" / "uncovered_storage_nh3_converted.csv")
    ids = records["record_id"].iloc[theirs["record_number"] - 1]
    assert len(records) == 128 and len(theirs) == 34
    ours = factor(ask, STORAGE, "per_area")["value"][ids]
    assert ours.tolist() == pytest.approx(theirs["g_nh3_n_per_m2_d"].tolist(), rel=1e-3)
