"""One made-up database for all these tests. Each source is a case small enough to work by hand."""

import csv
import shutil
from pathlib import Path

import pytest

import manuredb

PER_LU = {"stage": "housing", "gas": "NH3", "unit": "g NH3-N per LU per day"}
FIELD = {"stage": "field", "gas": "NH3", "unit": "kg N/ha", "animal": "cattle", "manure": "slurry"}
FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "<r><t>x</t></r>", 'a "b"; c,\nd']


def _studies():
    values = [("A", 10), ("A", 12), ("A", 14), ("B", 20), ("", 30), ("", 34)]
    rows = [
        {"record_id": f"s{n}", "study": study, "value": value, "pH": 6.5 + n, "n": "xy"[n % 2], "Site, plot": "007"}
        for n, (study, value) in enumerate(values)
    ]
    rows += [
        # 7.2 g from the default 600 kg cow is 6 g per LU.
        {"record_id": "estimated", "study": "C", "value": 7.2, "unit": "g NH3-N per animal per day"},
        {"record_id": "doubted", "study": "C", "value": 40, "doubt": "a leak"},
        {"record_id": "dropped", "study": "C", "value": 50},
        {"record_id": "methane", "study": "C", "value": 300, "gas": "CH4", "unit": "g CH4 per LU per day"},
    ]
    return [PER_LU | {"animal": "dairy cow", "manure": "slurry"} | row for row in rows]


def _pairs():
    def row(record_id, value, control="", treatment="", **more):
        return PER_LU | {"record_id": record_id, "value": value, "control_id": control, "treatment": treatment} | more

    laughing_gas = {"gas": "N2O", "unit": "g N2O-N per LU per day"}
    whole_house = {"unit": "kg NH3 per day"}
    rows = [row(f"c{n}", 20, study=f"S{n}") for n in range(6)]
    rows += [row(f"t{n}", v, f"c{n}", "biofilter", study=f"S{n}") for n, v in enumerate([4, 8, 10, 12, 16, 22])]
    return [
        *rows,
        row("c0", 2, **laughing_gas),
        row("t0", 3, "c0", "biofilter", **laughing_gas),
        row("zero", 0),
        row("negative", -2),
        row("store", 20, stage="storage"),
        row("in-kg", 0.017, unit="kg NH3 per LU per day"),
        row("house", 8, **whole_house),
        row("on-zero", 5, "zero", "cooling"),
        row("on-negative", 5, "negative", "cooling"),
        row("on-nothing", 5, "s0", "cooling"),
        row("on-itself", 5, "on-itself", "cooling"),
        row("on-store", 5, "store", "cooling"),
        row("on-house", 5, "house", "cooling"),
        row("alone", 5, "", "cooling"),
        row("doubted-pair", 5, "c0", "cooling", doubt="a leak"),
        row("other-unit", 7, "in-kg", "acidification"),
        row("house-treated", 2, "house", "feed additive", **whole_house),
    ]


def _tan():
    """The TAN shares run from 0.40 to 0.79, against a default of 0.58."""
    known = [
        {"record_id": f"k{n}", "study": f"S{n % 4}", "value": 10 + n % 7, "n_applied": 100, "tan_applied": 40 + n}
        for n in range(40)
    ]
    unknown = {"value": 11.6, "n_applied": 100}
    pig = {"animal": "pig", "value": 14.2, "n_applied": 100}
    return [
        FIELD | row
        for row in [
            *known,
            {"record_id": "unknown", **unknown},
            {"record_id": "pig-known", **pig, "tan_applied": 50},
            {"record_id": "pig-unknown", **pig},
        ]
    ]


def _twice():
    """Webb's case: a house reported both per animal and as a share of N. The Dutch default is 134 kg N a year."""
    cow = {"stage": "housing", "gas": "NH3", "animal": "dairy cow", "country": "Netherlands", "record_id": "both"}
    return [
        cow | {"value": 8, "unit": "% of N excreted"},
        cow | {"value": 13.4, "unit": "kg NH3-N per animal per year"},
        cow | {"record_id": "weighed", "value": 35, "unit": "g NH3-N per animal per day", "live_weight": 700},
    ]


def _odd():
    store = {"stage": "storage", "gas": "N2O", "unit": "g N2O-N m-2 d-1", "value": -0.25, "start_date": "2020-03-04"}
    rows = [store | {"record_id": f"o{n}", "study": text, "=head": text, "temp": -5} for n, text in enumerate(FORMULAS)]
    return [*rows, store | {"record_id": "unreadable", "unit": "g per LV", 'it\'s "odd"': "007", "FLAG": "x"}]


def _write(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list({column: None for row in rows for column in row}))
        writer.writeheader()
        writer.writerows(rows)
    return path


@pytest.fixture(scope="session")
def _cases_original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cases")
    sources = {"studies": _studies(), "pairs": _pairs(), "tan": _tan(), "twice": _twice(), "odd": _odd()}
    database = folder / "manure.duckdb"
    manuredb.ingest([_write(folder / f"{name}.csv", rows) for name, rows in sources.items()], database)
    exclusion = {"record_id": "dropped", "field": "exclude", "value": "", "reason": "a test run"}
    manuredb.correct(_write(folder / "corrections.csv", [exclusion]), database)
    return database


@pytest.fixture
def cases_db(_cases_original, tmp_path):
    return Path(shutil.copy(_cases_original, tmp_path / "manure.duckdb"))


@pytest.fixture
def formulas():
    return FORMULAS
