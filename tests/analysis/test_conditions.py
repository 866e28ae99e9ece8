"""--where and --by can neither change the database nor reach another file."""

from pathlib import Path

import pytest

from manuredb import summarize

NO_CONDITIONS = [
    "true; DROP VIEW factors",
    "true); DELETE FROM _store.factors; SELECT (1",
    "true; COPY (SELECT 1) TO 'made.csv'",
    "true; ATTACH 'made.duckdb'",
    "true; SET enable_external_access = true",
    "true) OR (true",
    "true UNION SELECT 1",
    "true ORDER BY 1",
    "true /*",
    "study IN (SELECT * FROM read_csv('other.csv'))",
    "study IN (SELECT * FROM 'other.csv')",
    "EXISTS (FROM glob('*'))",
    "EXISTS (FROM query('SELECT 1'))",
    "EXISTS (FROM checkpoint())",
    "(" * 5000 + "true" + ")" * 5000,
]


@pytest.mark.parametrize("command", ["summarize", "effects", "check-defaults"])
def test_nothing_but_a_condition_or_a_column_runs(cases_db, run, command):
    Path("other.csv").write_text("study\nA\n")
    before = cases_db.read_bytes()
    for text in NO_CONDITIONS if command == "summarize" else NO_CONDITIONS[:2]:
        for option in ("--where", "--by"):
            ran = run(command, option, text)
            assert (ran.code, ran.out) == (2, ""), text
            assert option in ran.err
    assert cases_db.read_bytes() == before
    assert sorted(path.name for path in Path().iterdir()) == ["manure.duckdb", "other.csv"]


@pytest.mark.parametrize(
    "where",
    [
        "study = 'A' -- a remark",
        "study = 'A' OR study = '; DROP VIEW factors {x}'",
        "study = 'A' AND source IN (SELECT source FROM sources)",
    ],
)
def test_ordinary_conditions_pass(cases_db, where):
    assert summarize(where=where, flags="supplied")["n"].tolist() == [3]
