import os
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import pytest
import sqlalchemy as sa

from tests.cli.stored import data, titov
from tests.services import drain, eventually
from titov.errors import UsageError
from titov.models import runs, schedules, tables
from titov.models.archive import pruning
from titov.models.database import now
from titov.worker.schedules import end, submit, tick

STOPS = "name,x,y\nDepot,0,0\nMill,0,3\nFarm,4,0\n"
QUEUES = ["default"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("stops.csv").write_text(STOPS)


@pytest.fixture
def tick_at(database, monkeypatch):
    """Ticks as if the database's clock showed this time, in 2025."""

    time = None
    for module in (runs, schedules):
        monkeypatch.setattr(module, "now", lambda plus=0: sa.literal(time + timedelta(0, plus), now().type))

    def tick_at(text):
        nonlocal time
        time = datetime.fromisoformat(f"2025-{text}Z")
        tick(database, QUEUES)

    tick_at("03-01 00:00")
    return tick_at


def add(*flags, path="stops.csv"):
    return data("schedule", "add", "plan", path, "--method", "titov", *(flags or ("--cron", "@daily")))


def listed(*fields):
    return [tuple(run[field] for field in fields) for run in data("schedule", "runs", "plan")]


def batch_count(database):
    with database.read() as connection:
        return connection.scalar(sa.select(sa.func.count()).select_from(tables.batches))


def test_add_prints_the_next_three_times_and_stores_absolute_paths(tick_at, tmp_path):
    tick_at("03-29 00:00")
    added = add("--cron", "30 2 * * *", "--tz", "Europe/Berlin", path="in/*.csv")
    times = ["2025-03-29T02:30:00+01:00", "2025-03-30T03:00:00+02:00", "2025-03-31T02:30:00+02:00"]
    assert (added["next_runs"], added["paths"]) == (times, [f"{tmp_path}/in/*.csv"])
    assert "2025-03-29 02:30:00 CET" in titov("schedule", "list").stdout
    with pytest.raises(UsageError, match="already"):
        add()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["stops.csv", "--cron", "61 * * * *"], "bad minute"),
        (["stops.csv", "--cron", "@daily", "--tz", "Berlin"], "unknown time zone"),
        (["stops.csv", "--every", "0.5s"], "whole number"),
        (["stops.csv", "--every", "1h", "--as", "gpx"], "needs --export"),
        (["stops.csv", "--every", "1h", "--export", "out", "--as", "pdf"], "cannot export as"),
        ([".", "--every", "1h", "--export", "out"], "would read the exports"),
        (["-", "--every", "1h"], "stdin"),
    ],
)
def test_add_refuses_what_could_never_run(arguments, message):
    with pytest.raises(UsageError, match=message):
        titov("schedule", "add", "plan", *arguments)
    assert data("schedule", "list") == []


@pytest.mark.parametrize(
    ("month", "day", "dues"), [(3, 29, ["01:30", "01:00", "00:30"]), (10, 25, ["00:30", "00:30", "01:30"])]
)
def test_each_night_makes_one_batch_across_a_change_of_the_clocks(database, tick_at, month, day, dues):
    tick_at(f"{month:02}-{day} 00:00")
    add("--cron", "30 2 * * *", "--tz", "Europe/Berlin")
    for date in range(day, day + 3):
        for time in ("00:30", "01:00", "01:10", "01:30", "02:30"):
            tick_at(f"{month:02}-{date} {time}")
            drain(database)
    assert [(due[11:16], batch) for due, batch in listed("due", "batch")] == [
        *zip(dues, (1, 2, 3), strict=True)
    ]


def test_after_downtime_the_latest_run_fires_with_its_own_date(tick_at, monkeypatch):
    monkeypatch.setattr(runs, "MOST_MISSED", 2)
    Path("2025-03-07.csv").write_text(STOPS)
    add(path="{date+1}.csv")
    tick_at("03-06 09:00")
    assert [(due[5:10], *rest) for due, *rest in listed("due", "status", "batch")] == [
        ("03-04", "skipped", None),
        ("03-05", "skipped", None),
        ("03-06", "running", 1),
    ]
    assert "nor 2 before it" in listed("reason")[0][0]


def test_only_the_latest_run_waits_for_an_unfinished_predecessor(database, tick_at):
    add()
    for day in ("02", "03", "04"):
        tick_at(f"03-{day} 00:00")
    assert listed("status", "batch") == [("running", 1), ("skipped", None), ("pending", None)]
    drain(database)
    Path("stops.csv").write_text(STOPS + "Inn,4,3\n")
    tick_at("03-04 00:01")
    drain(database)
    assert listed("status", "batch") == [("done", 1), ("skipped", None), ("done", 2)]
    assert [data("report", batch)[0]["length"] for batch in (1, "plan")] == [12, 14]


def test_a_missing_source_is_a_failed_run_and_the_schedule_lives_on(database, tick_at):
    add(path="later.csv")
    tick_at("03-02 00:00")
    Path("later.csv").write_text(STOPS)
    tick_at("03-03 00:00")
    drain(database)
    (status, reason), second = listed("status", "reason")
    assert (status, "later.csv" in reason, second) == ("failed", True, ("done", None))


def test_a_pause_is_not_made_up_and_removal_keeps_the_batches(database, tick_at):
    add("--every", "1d")
    titov("schedule", "pause", "plan")
    tick_at("03-05 12:00")
    titov("schedule", "resume", "plan")
    tick_at("03-06 11:59")
    assert listed("due") == []
    tick_at("03-06 12:00")
    assert listed("due") == [("2025-03-06T12:00:00+00:00",)]
    titov("schedule", "remove", "plan")
    tick_at("03-09 12:00")
    assert (data("schedule", "list"), batch_count(database)) == ([], 1)


def test_only_workers_of_its_queue_fire_a_schedule(database, tick_at):
    add("--cron", "@daily", "--queue", "depot")
    tick_at("03-02 00:00")
    assert listed("batch") == []
    tick(database, ["depot"])
    assert listed("batch") == [(1,)]


def test_a_worker_that_wakes_up_after_its_lease_adds_no_second_batch(database, tick_at):
    add()
    sleeper = runs.claim_extra(database, schedules.find(database, "plan"))
    tick_at("03-01 00:00:20")
    assert batch_count(database) == 0
    tick_at("03-01 00:01")
    with pytest.raises(runs.LostRunError):
        submit(database, sleeper)
    assert (listed("batch"), batch_count(database)) == ([(1,)], 1)


def test_a_run_that_keeps_killing_its_worker_fails(database, tick_at):
    add()
    runs.claim_extra(database, schedules.find(database, "plan"))
    with database.write() as connection:
        connection.execute(tables.schedule_runs.update().values(attempt=3))
    tick_at("03-01 00:01")
    assert listed("status", "reason") == [("failed", "gave up after 3 attempts: the worker died")]


@pytest.mark.parametrize("renamed", [False, True])
def test_an_export_is_made_once_whenever_its_worker_died(database, tick_at, renamed):
    add("--cron", "@daily", "--export", "out/{date:%Y}", "--as", "csv", "--as", "tour")
    tick_at("03-02 00:00")
    assert not Path("out").exists()
    drain(database)
    assert pruning.candidates(database, datetime.now(UTC) + timedelta(1)) == []
    doomed, target = runs.claim(database, QUEUES), Path("out/2025/2025-03-02_000000_batch-1").absolute()
    if renamed:
        end(database, doomed)
        with database.write() as connection:
            connection.execute(tables.schedule_runs.update().values(status="submitted", exported_to=None))
    target.with_name(f".{target.name}.dead").mkdir(parents=True)
    tick_at("03-02 00:01")
    assert (listed("status", "exported"), list(target.parent.iterdir())) == (
        [("done", str(target))],
        [target],
    )
    assert sorted(path.name for path in target.iterdir()) == ["report.html", "stops.csv", "stops.tour"]


def test_an_export_that_cannot_be_written_is_a_failed_run(database, tick_at):
    Path("out").touch()
    add("--cron", "@daily", "--export", "out")
    tick_at("03-02 00:00")
    drain(database)
    tick_at("03-02 00:01")
    ((status, reason),) = listed("status", "reason")
    assert (status, reason.startswith("cannot export to")) == ("failed", True)


def test_ticks_that_start_together_make_one_batch(database, tick_at):
    add()
    barrier = threading.Barrier(6)

    def race(day):
        barrier.wait()
        tick_at(f"03-{day:02} 00:00")

    with ThreadPoolExecutor(barrier.parties) as pool:
        for day in range(2, 8):
            list(pool.map(race, [day] * barrier.parties))
            drain(database)
    assert (listed("status", "batch"), batch_count(database)) == ([("done", n) for n in range(1, 7)], 6)


def test_an_extra_run_can_be_waited_for_with_its_export(cli):
    add("--cron", "@yearly", "--export", "out")
    assert cli("schedule", "run", "plan", "--wait", "--format", "json").json["done"] == 1
    assert "Mill" in next(Path("out").glob("*/stops.csv")).read_text()


def test_racing_workers_make_one_batch_for_each_due_time_though_one_is_killed(
    database, broker, start_worker, monkeypatch
):
    monkeypatch.setenv("TITOV_LEASE_SECONDS", "2")
    workers = [start_worker(ready=False) for _ in range(3)]
    for worker in workers:
        worker.wait_until_ready()
    add("--every", "1s", "--fresh", "--export", "out")
    eventually(lambda: batch_count(database) >= 2)
    workers[0].kill()
    eventually(lambda: batch_count(database) >= 5)
    titov("schedule", "pause", "plan")
    eventually(lambda: all(status == "skipped" or folder for status, folder in listed("status", "exported")))
    dues = [datetime.fromisoformat(due) for (due,) in listed("due")]
    assert {later - earlier for earlier, later in pairwise(dues)} == {timedelta(seconds=1)}
    made = [batch for (batch,) in listed("batch") if batch]
    assert len(set(made)) == len(made) == batch_count(database) == len(list(Path("out").iterdir()))


def test_a_run_outlives_a_worker_that_is_killed_while_reading_it(database, broker, start_worker, monkeypatch):
    monkeypatch.setenv("TITOV_LEASE_SECONDS", "2")
    # A worker that reads from a named pipe stays in the middle of its run for as long as we like.
    os.mkfifo("pipe.csv")
    add("--cron", "@yearly", path="pipe.csv")
    with database.write() as connection:
        connection.execute(tables.schedules.update().values(next_due=now(-1)))

    def run():
        with database.read() as connection:
            return connection.execute(tables.schedule_runs.select()).first()

    first = start_worker()
    lease = eventually(lambda: run() and run().lease_until)
    eventually(lambda: run().lease_until > lease)
    first.kill()
    assert (run().attempt, batch_count(database)) == (1, 0)
    Path("stops.csv").replace("pipe.csv")
    start_worker()
    eventually(lambda: listed("status") == [("done",)])
    assert batch_count(database) == 1
