import pytest

import manuredb


def test_rebuild_needs_no_file_and_moves_nothing(run, write_csv, cow, sql):
    file = write_csv([cow("a", 10), cow("b", "n.d.")])
    defaults = write_csv([{"quantity": "live_weight", "value": 750}], "defaults.csv")
    manuredb.ingest(file, defaults=defaults)
    state = "SELECT (SELECT list(f ORDER BY f) FROM factors f), (SELECT list(f ORDER BY f) FROM findings f)"
    before = sql(state)
    file.unlink()
    defaults.unlink()
    assert run("rebuild", "--format", "json").json() == []
    assert sql(state) == before


def test_rebuild_names_the_default_that_moved_a_value(run, write_csv, cow, per_animal):
    manuredb.ingest(write_csv([cow("a", 10), cow("weighed", 10, live_weight=550)]))
    defaults = write_csv([{"quantity": "live_weight", "value": 750, "citation": "Census"}], "defaults.csv")
    moved = {row["factor"]: row for row in run("rebuild", "--defaults", defaults, "--format", "json").json()}
    assert {row["record_id"] for row in moved.values()} == {"a"} and "per_lu" not in moved
    assert (moved["per_animal"]["before"], moved["per_animal"]["after"]) == pytest.approx((12, 15))
    assert moved["per_animal"]["why"] == "default live_weight 600 -> 750 kg (Census)"
    defaults.write_text("quantity,value\n")
    manuredb.rebuild(defaults=defaults)
    assert per_animal() == {"a": 12, "weighed": 11}


def test_ingest_with_new_defaults_says_what_moved(run, write_csv, cow):
    file = write_csv([cow("a", 10)])
    run("ingest", file)
    ran = run("ingest", file, "--defaults", write_csv([{"quantity": "live_weight", "value": 750}], "defaults.csv"))
    assert "moved a NH3 per_animal: 12 -> 15, from default live_weight 600 -> 750 kg" in ran.err


def test_remove_leaves_nothing_of_a_source(run, write_csv, cow, sql, per_animal):
    fixes = write_csv([{"record_id": "a", "field": "value", "value": 2, "reason": "typo"}], "fixes.csv")
    defaults = write_csv([{"quantity": "live_weight", "value": 750}], "defaults.csv")
    manuredb.ingest(write_csv([cow("a", 10)], "one.csv"), defaults=defaults, corrections=fixes)
    manuredb.ingest(write_csv([cow("b", 20)], "two.csv"))
    refused = run("remove", "two.csv", "one")
    assert refused.code == 2 and 'Did you mean "one.csv"' in refused.err
    assert run("remove", "one.csv").code == 0
    assert per_animal() == {"b": 24} and sql("FROM corrections") == []
    tables = sql("SELECT table_name FROM duckdb_columns() WHERE schema_name = '_store' AND column_name = 'source_id'")
    assert all(sql(f"FROM _store.{table} WHERE source_id = 1") == [] for (table,) in tables)


@pytest.mark.parametrize("command", [["rebuild"], ["remove", "x"], ["correct", "x.csv"], ["duplicates"]])
def test_only_a_load_makes_a_database(run, command, tmp_path):
    ran = run(*command)
    assert ran.code == 2 and "no database" in ran.err and not list(tmp_path.iterdir())


def test_the_users_tables_and_views_survive_everything_under_an_odd_name(write_csv, cow, sql):
    name = 'it\'s; DROP TABLE "x" -- {{columns}} [*] $1'
    manuredb.ingest(write_csv([cow("a", 10, **{name: name})]), name=name)
    own = ("entries", "incoming", "patches", "twins", "matched", "candidates", "row_hashes", "wanted_ids", "amounts")
    sql("".join(f"CREATE TABLE {table} AS SELECT 7 AS n;" for table in own))
    sql("CREATE VIEW mine AS SELECT value FROM factors WHERE factor = 'per_lu'")
    manuredb.ingest(write_csv([cow("a", 11, **{name: name}), cow("b", 11, **{name: name})]), name=name)
    manuredb.correct(write_csv([{"source": name, "record_id": "b", "field": "exclude", "reason": name}], "it's.csv"))
    manuredb.rebuild(sources=name)
    assert sql("FROM mine") == [(11,)] and sql("SELECT excluded FROM records WHERE record_id = 'b'") == [(name,)]
    manuredb.remove(name)
    assert sql("FROM mine") == [] and all(sql(f"FROM {table}") == [(7,)] for table in own)


def test_a_new_view_of_ours_never_overwrites_the_users(run, write_csv, cow, sql):
    manuredb.ingest(write_csv([cow("a", 10)]))
    sql("UPDATE _store.meta SET value = replace(value, 'duplicates', '') || ' old' WHERE name LIKE 'views%'")
    sql("CREATE OR REPLACE VIEW duplicates AS SELECT 7")
    assert "Rename your own duplicates" in run("rebuild").err
    assert sql("FROM duplicates") == [(7,)]
