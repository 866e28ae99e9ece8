from pathlib import Path

import pytest

import manuredb


def test_report_says_where_it_is_and_is_the_same_each_time(run, demo_db, demo_report):
    before = demo_db.read_bytes()
    ran = run("report", "--out", "for Anna.html")
    assert (ran.code, ran.out) == (0, "")
    assert str(Path("for Anna.html").resolve()) in ran.err
    assert Path("for Anna.html").read_bytes() == demo_report.read_bytes()
    assert demo_db.read_bytes() == before
    assert {path.name for path in Path().iterdir()} == {"manure.duckdb", "for Anna.html"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--out", "manure.duckdb"], "is the database"),
        (["--out", "records.csv"], "End its name with .html"),
        (["--out", "."], "is a folder"),
        (["--out", "nowhere/report.html"], "there is no folder"),
        (["--max-points", "0"], "from 1 up"),
        (["--db", "other.duckdb"], "there is no database"),
    ],
)
def test_an_unusable_call_writes_nothing(run, demo_db, arguments, message):
    before = demo_db.read_bytes()
    ran = run("report", *arguments)
    assert ran.code == 2 and message in ran.err
    assert [path.name for path in Path().iterdir()] == ["manure.duckdb"] and demo_db.read_bytes() == before


def test_demo_shows_effects_and_writes_the_report_on_request(run):
    assert manuredb.demo().report is None and not Path("report.html").exists()
    ran = run("demo", "--report", "report.html")
    assert ran.code == 0 and str(Path("report.html").resolve()) in ran.err
    assert "straw bedding" in ran.out
    assert "What works?" in Path("report.html").read_text(encoding="utf-8")


def test_demo_checks_the_place_of_the_report_before_it_loads(run):
    assert run("demo", "--report", "nowhere/report.html").code == 2
    assert not Path("manure.duckdb").exists()
