import random
from pathlib import Path

import pandas as pd
import pytest

import manuredb


def pairs(**options):
    found = manuredb.duplicates(**options)
    return set(zip(found["record_id"], found["original_id"], strict=True))


def plots(seed, count, prefix):
    """Trials of four replicates, which share all but their emission."""
    dice, rows = random.Random(seed), []
    for trial in range(count // 4):
        tan, loss = dice.uniform(20, 150), dice.uniform(0.05, 0.6)
        shared = {"stage": "field", "gas": "NH3", "unit": "kg N/ha", "animal": "cattle", "country": "DK"}
        shared |= {"tan_applied": tan, "manure_dm": dice.uniform(10, 90), "duration": dice.uniform(2, 14)}
        shared |= {"manure_tan": dice.uniform(0.5, 4), "application_rate": dice.uniform(10, 60)}
        rows += [
            shared | {"record_id": f"{prefix}{trial}-{n}", "value": tan * loss * dice.uniform(0.7, 1.3)}
            for n in range(4)
        ]
    return pd.DataFrame(rows)


def test_a_repeated_row_is_reported_and_can_be_excluded(run, write_csv, cow, per_animal):
    rows = [cow("a", 24), cow("b", 25), cow("=again", 24), cow("other farm", 24, live_weight=500)]
    assert "Likely duplicates: 1" in run("ingest", write_csv(rows)).err
    (found,) = run("duplicates", "--write", "out.csv", "--format", "json").json()
    assert (found["record_id"], found["original_id"]) == ("=again", "a")
    assert "'=again" in Path("out.csv").read_text(encoding="utf-8")
    assert run("duplicates", "--write", "out.csv").code == 2
    run("correct", "out.csv")
    assert set(per_animal()) == {"a", "b", "other farm"} and pairs() == set()


def test_one_measurement_in_another_unit_is_found(write_csv, cow):
    paper = {"study": "Smith 2001", "live_weight": 620}
    manuredb.ingest(write_csv([cow("day", 24.3, **paper), cow("year", 8.87, unit="kg NH3-N/LU/yr", **paper)]))
    assert pairs() == {("year", "day")}


def test_common_values_and_replicates_do_not_flood(cow):
    dice = random.Random(1)
    for name in ("one", "two"):
        frame = pd.DataFrame([cow(f"{name}{n}", dice.randint(10, 40), study=name) for n in range(300)])
        assert manuredb.ingest(frame, name=name).duplicates == 0
    assert manuredb.ingest(frame, name="copy").duplicates == 300


def test_rounded_copies_under_other_ids_are_found_and_strangers_are_not():
    originals = plots(1, 400, "a")
    copies = originals.iloc[:200].map(lambda cell: float(f"{cell:.3g}") if isinstance(cell, float) else cell)
    manuredb.ingest(originals, name="first")
    manuredb.ingest(
        pd.concat([copies.assign(record_id="copy " + copies["record_id"]), plots(2, 400, "b")]), name="next"
    )
    found = pairs()
    assert len(found) >= 196 and all(copy.startswith("copy " + original[:-1]) for copy, original in found)
    assert pairs(keep="next") == {(original, copy) for copy, original in found}
    manuredb.duplicates(write="out.csv")
    assert manuredb.correct("out.csv").duplicates == 0
    assert "stay excluded as duplicates of first" in manuredb.remove("first").attrs["notices"][0]


@pytest.mark.shared
def test_alfam2_is_found_in_dataman(shared):
    """DATAMAN's column DatabaseId, which the search does not read, names the ALFAM2 plot behind a row."""
    manuredb.ingest([shared / "data/dataman_field_export.csv", shared / "data/alfam2_plot.csv.gz"])
    across = manuredb.query(
        """SELECT r.cells['DatabaseId'] = 'ALFAM2-' || d.record_id AS right
        FROM duplicates d JOIN records r ON (r.source, r.record_id) = (d.original_source, d.original_id)
        WHERE d.source <> d.original_source"""
    )["right"]
    assert across.sum() >= 1250 and len(across) - across.sum() <= 10
