"""A load that is killed, interrupted or out of disk leaves all of the old state or all of the new."""

import multiprocessing
import os
import random
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

import manuredb

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and file-size limits")
resource = pytest.importorskip("resource")

CHANGES = {"ingest": ["ingest", "second/pigs.csv", "--replace"], "rebuild": ["rebuild", "--defaults", "own.csv"]}
VIEWS = ("sources", "records", "factors", "factor_inputs", "gaps", "findings", "defaults")


def state(database="manure.duckdb"):
    digests = ", ".join(f"(SELECT (count(*), bit_xor(hash(t)))::TEXT FROM {view} t)" for view in VIEWS)
    return manuredb.query(f"SELECT {digests}", database).values.tolist()


def start(arguments, most_bytes=None):
    """The command line in a process of its own, forked from one that has its imports behind it."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["forked_command"])
    from forked_command import run_command

    began = context.Event()
    process = context.Process(target=run_command, args=(Path.cwd(), arguments, most_bytes, began))
    process.start()
    assert began.wait(120)
    return process


def finish(process):
    process.join(120)
    if process.is_alive():
        process.kill()
    return process.exitcode, Path("said.txt").read_text(encoding="utf-8")


@pytest.fixture
def restore(write_csv, tmp_path, monkeypatch):
    """Loads a first edition, writes the inputs of each change, and gives the way back to the first state."""
    monkeypatch.delenv("MANUREDB_DEBUG")
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]), prepend=os.pathsep)
    pig = {"stage": "housing", "animal": "finishing pig", "country": "FR", "unit": "g NH3/pig/d"}
    (tmp_path / "second").mkdir()
    for name, value in (("pigs.csv", 5), ("second/pigs.csv", 6)):
        write_csv([pig | {"record_id": n, "value": value + n / 1000 if n % 50 else "?"} for n in range(2000)], name)
    write_csv([{"quantity": "live_weight", "value": 80, "animal": "pig"}], "own.csv")
    manuredb.ingest("pigs.csv", "first.duckdb")

    def restore():
        for left in tmp_path.glob("manure.duckdb*"):
            left.unlink()
        shutil.copy("first.duckdb", "manure.duckdb")

    restore()
    return restore


def rehearse(arguments):
    """The states before and after a whole run, and its seconds."""
    old, process, started = state(), start(arguments), time.perf_counter()
    assert finish(process)[0] == 0
    seconds, new = time.perf_counter() - started, state()
    assert new != old
    return old, new, seconds


@pytest.mark.parametrize("change", CHANGES)
def test_a_kill_at_any_point_leaves_the_old_state_or_the_new(restore, change):
    old, new, seconds = rehearse(CHANGES[change])
    draw, killed = random.Random(change), 0
    for point in range(20):
        restore()
        process = start(CHANGES[change])
        # One point in each twentieth of the run, drawn closer together towards the commit.
        time.sleep(seconds * ((point + draw.random()) / 20) ** 0.5)
        process.kill()
        killed += finish(process)[0] == -signal.SIGKILL
        assert state() in (old, new)
    assert killed
    assert finish(start(CHANGES[change]))[0] == 0
    assert state() == new


def test_a_kill_during_the_first_load_does_not_stand_in_the_way_of_the_next(restore):
    for left in (None, 0):
        Path("manure.duckdb").unlink()
        process = start(["ingest", "pigs.csv"])
        while process.is_alive() and not Path("manure.duckdb").exists():
            time.sleep(0.001)
        process.kill()
        finish(process)
        if left is not None:
            os.truncate("manure.duckdb", left)
        manuredb.ingest("pigs.csv")
        assert state() == state("first.duckdb")


@pytest.mark.parametrize("change", CHANGES)
def test_a_full_disk_leaves_the_old_state_or_the_new(restore, change):
    old, new, _ = rehearse(CHANGES[change])
    size = Path("first.duckdb").stat().st_size
    codes = []
    for most_bytes in (20_000, 200_000, size, size + 300_000):
        restore()
        code, said = finish(start(CHANGES[change], most_bytes))
        codes.append(code)
        assert state() == (new if code == 0 else old), said
        assert code == 0 or "disk" in said
        assert "Traceback" not in said
    assert codes[0] == 2


@pytest.mark.parametrize("database", ["manure.duckdb", "new.duckdb"])
def test_ctrl_c_leaves_no_litter(restore, database):
    arguments = [*CHANGES["ingest"], "--db", database]
    old, new, seconds = rehearse(CHANGES["ingest"])
    undone = 0
    for share in (0.1, 0.25, 0.4):
        restore()
        Path("new.duckdb").unlink(missing_ok=True)
        files = set(Path().iterdir())
        process = start(arguments)
        time.sleep(seconds * share)
        with suppress(ProcessLookupError):
            os.kill(process.pid, signal.SIGINT)
        code, said = finish(process)
        assert "Traceback" not in said
        assert set(Path().iterdir()) - {Path(database)} == files - {Path(database)}
        if state() == old and not Path("new.duckdb").exists():
            assert (code, said) == (130, "")
            undone += 1
        else:  # a busy machine slowed the rehearsal, so this run had committed
            assert code in (0, 130), said
            assert state(database) == new
    assert undone


def test_ctrl_c_ends_an_endless_query(restore):
    process = start(["query", "SELECT sum(hash(n)) FROM range(1000000000000) AS numbers(n)"])
    time.sleep(2)
    os.kill(process.pid, signal.SIGINT)
    assert finish(process) == (130, "")


def test_a_second_writer_gets_a_clear_message(run, restore):
    old = state()
    hold = "import duckdb; held = duckdb.connect('manure.duckdb'); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", hold], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        answers = [run(*arguments) for arguments in (*CHANGES.values(), ["query", "FROM factors"])]
        holder.communicate(b"\n")
    for ran in answers:
        assert (ran.code, "is open in another program" in ran.err) == (2, True)
    assert state() == old


def test_writers_that_race_for_a_new_file_lose_nothing(restore):
    Path("manure.duckdb").unlink()
    writers = {name: start(["ingest", "pigs.csv", "--name", name]) for name in "abc"}
    codes = {name: finish(process)[0] for name, process in writers.items()}
    assert set(codes.values()) <= {0, 2}
    counts = dict(manuredb.query("SELECT source, count(*) FROM records GROUP BY 1").values)
    assert counts == {name: 2000 for name, code in codes.items() if code == 0}
