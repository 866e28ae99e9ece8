"""demo, ingest, convert, query, explain and gaps, as a user calls them."""

import duckdb
import pytest

import manuredb
from manuredb.resources import data_path

COW = {
    "record_id": "c01",
    "stage": "housing",
    "country": "NL",
    "animal": "dairy cow",
    "value": 24,
    "unit": "g NH3/LU/d",
}


def test_demo_prints_the_counts_and_its_database_gives_petersens_factors(run):
    ran = run("demo")
    assert ran.code == 0
    assert ran.out.split()[:6] == ["stage", "gas", "factor", "supplied", "derived", "estimated"]
    assert len(manuredb.query("FROM records")) > 150
    sql = "SELECT animal, round(avg(value), 3) AS mean FROM factors WHERE factor = 'per_vs' AND stage = 'storage'"
    assert run("query", f"{sql} GROUP BY 1 ORDER BY 1", "--format", "json").json() == [
        {"animal": "cattle", "mean": 0.011},
        {"animal": "pig", "mean": 0.03},
    ]


@pytest.mark.parametrize("example", sorted(data_path("sql/examples").glob("*.sql")), ids=lambda path: path.stem)
def test_each_example_query_gives_rows(demo_db, example):
    assert len(manuredb.query(example.read_text(encoding="utf-8")))


def test_every_view_and_column_has_a_comment(demo_db):
    bare = """SELECT view_name FROM duckdb_views() WHERE schema_name = 'main' AND NOT internal AND comment IS NULL
        UNION ALL SELECT table_name || '.' || column_name FROM duckdb_columns()
        WHERE schema_name = 'main' AND NOT internal AND comment IS NULL"""
    assert manuredb.query(bare).values.tolist() == []


def test_a_value_comes_back_with_every_digit(run, write_csv):
    run("ingest", write_csv([COW | {"value": 0.1234567890123, "unit": "g NH3-N/LU/d", "pH": "7.10"}]))
    sql = "SELECT f.value, extra['pH'] AS ph FROM factors f JOIN records USING (record_id) WHERE factor = 'per_lu'"
    assert run("query", sql, "--format", "csv").csv() == [{"value": "0.1234567890123", "ph": "7.10"}]


def test_explain_gives_each_step_with_its_citation(run, write_csv):
    run("ingest", write_csv([COW], "dairy.csv"))
    text = run("explain", "c01").out
    for part in ("per_n = 0.064604", "(estimated)", "dairy.csv, row 2", "14/17", "x 600 kg", "/ 134 kg/yr", "Table 2"):
        assert part in text
    inputs = manuredb.query("SELECT input, value, unit, citation FROM factor_inputs WHERE factor = 'per_n' ORDER BY 1")
    assert inputs.values.tolist() == [
        ["live_weight", 600, "kg", "Webb et al. 2021, Table 2"],
        ["n_excretion", 134, "kg/yr", "Webb et al. 2021, Table 2"],
    ]


def test_gaps_ranks_fields_by_what_they_unlock(run, write_csv):
    house = COW | {"study": "A", "value": 2400, "unit": "g NH3/d"}
    field = {"study": "B", "record_id": "f", "stage": "field", "value": 9, "unit": "kg NH3-N/ha", "n_applied": 90}
    run("ingest", write_csv([house, house | {"record_id": "c02"}, field]))
    ranked = [(row["study"], row["field"], row["unlocks"]) for row in run("gaps", "--format", "json").json()]
    assert ranked[0] == ("A", "animal_count", 8)
    assert ("B", "tan_applied", 1) in ranked


def test_convert_takes_a_negative_flux_and_makes_no_database(run, tmp_path):
    ran = run("convert", "-0.5", "kg N2O-N/ha", "--stage", "field", "--set", "n_applied=100", "--format", "json")
    assert [(row["factor"], row["value"], row["flag"]) for row in ran.json()] == [("per_n", -0.005, "derived")]
    assert "per_tan: not reached. It needs" in ran.err
    assert not list(tmp_path.iterdir())


def test_one_fault_in_many_rows_does_not_hide_another(run, write_csv):
    rows = [COW | {"record_id": number, "value": "?"} for number in range(30)]
    said = run("ingest", write_csv([*rows, COW | {"country": "Frnace"}])).err
    assert 'row 32, country: "Frnace"' in said
    assert "and 11 more" in said


def test_strict_exits_with_1_and_still_loads_the_good_rows(run, write_csv):
    path = write_csv([COW, COW | {"record_id": "c02", "unit": "g NH3 LV-1 d-1"}], "pigs.csv")
    ran = run("ingest", path, "--strict")
    assert ran.code == 1
    assert 'pigs.csv, row 3, unit: cannot read "g NH3 LV-1 d-1": "LV" is unknown. Did you mean "LU" or "LW"?' in ran.err
    assert set(manuredb.query("FROM factors")["record_id"]) == {"c01"}
    assert run("ingest", path).code == 0


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["ingest", "nowhere.csv"], "nowhere.csv"),
        (["query", "FROM factors", "--db", "nowhere.duckdb"], "there is no database at nowhere.duckdb"),
        (["query", "FROM factor"], 'Did you mean "factors"'),
        (["explain", "petersen2"], 'Did you mean "petersen-2"'),
        (["convert", "1", "g NH3/pig/d", "--stage", "housing", "--set", "live_wieght=5"], '"live_weight"'),
        (["convert", "1", "g NH3/pig/d", "--stage", "housing", "--set", "pig"], "NAME=VALUE"),
    ],
)
def test_an_unusable_call_exits_with_2_and_says_why(run, demo_db, arguments, complaint):
    before = demo_db.read_bytes()
    ran = run(*arguments)
    assert (ran.code, ran.out) == (2, "")
    assert complaint in ran.err
    assert demo_db.read_bytes() == before


@pytest.mark.parametrize(
    "sql",
    [
        "DROP VIEW factors",
        "SELECT 1; DELETE FROM _store.factors",
        "EXPLAIN ANALYZE DELETE FROM _store.factors",
        "EXPLAIN ANALYZE COPY factors TO 'copy.csv'",
        "ALTER TABLE _store.factors ADD COLUMN x DOUBLE DEFAULT random()",
        "ATTACH 'other.duckdb'",
        "FROM read_text('manure.duckdb')",
    ],
)
def test_query_changes_nothing_and_reaches_no_file(run, demo_db, sql):
    before = demo_db.read_bytes()
    assert run("query", sql).code == 2
    assert list(demo_db.parent.iterdir()) == [demo_db]
    assert demo_db.read_bytes() == before


def test_query_takes_a_pivot_and_keeps_repeated_columns(run, demo_db):
    pivot = manuredb.query("PIVOT (SELECT stage, flag FROM factors) ON flag USING count(*)")
    assert set(pivot.columns) == {"stage", "supplied", "derived", "estimated"}
    assert run("query", "SELECT 1 AS a, 2 AS a", "--format", "json").json() == [{"a": 1, "a_2": 2}]


def test_printed_csv_keeps_formulas_as_text_and_numbers_as_numbers(run, demo_db):
    ran = run("query", "SELECT '=1+1' AS a, '@x' AS b, -1.5 AS c, '-2' AS d, '-' AS e", "--format", "csv")
    assert ran.out.splitlines()[1] == "'=1+1,'@x,-1.5,-2,-"


def test_a_connection_left_open_in_a_notebook_is_named(demo_db):
    with duckdb.connect(demo_db), pytest.raises(manuredb.ManureDBError, match="open elsewhere in this program"):
        manuredb.query("FROM factors")
