"""Real processes are killed, interrupted and starved of disk. The store must stay whole."""

import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time

import pytest

import msstore
from msstore.simulate.zmap import same_design
from msstore.store import pending
from msstore.store.runs import row_counts
from support import ROOT
from support.processes import finish, start

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits")

# Forks one process per order, with the libraries loaded, so that each kill lands in real work.
VICTIMS = """
import json, os, signal, sys, time
import alembic.command, msstore.analyses.zmap.run, msstore.jobs.compute
import msstore.api.store
from msstore.cli.main import main
msstore.store.ddl.create_store(msstore.open("warm-up.duckdb").path)
for line in sys.stdin:
    arguments, delay = json.loads(line)
    started = time.perf_counter()
    if not (pid := os.fork()):
        sys.stdout = sys.stderr = open(os.devnull, "w")
        os._exit(main(arguments))
    if delay is not None:
        time.sleep(delay)
        os.kill(pid, signal.SIGKILL)
    status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    print(json.dumps([status, time.perf_counter() - started]), flush=True)
"""


@pytest.fixture
def kill_during():
    """Runs a command whole once, to time it, and then kills it at random moments of that time."""
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", VICTIMS], **options) as parent:

        def order(arguments, delay):
            print(json.dumps([list(map(str, arguments)), delay]), file=parent.stdin, flush=True)
            return json.loads(parent.stdout.readline())

        def kills(arguments, count, prepare=lambda: None):
            prepare()
            status, seconds = order(arguments, None)
            assert status == 0
            moments, n_killed = random.Random(count), 0
            while n_killed < count:
                prepare()
                status, _ = order(arguments, moments.uniform(0, seconds))
                assert status in (0, -signal.SIGKILL)
                n_killed += status != 0
                seconds *= 0.9 if status == 0 else 1
                yield

        yield kills
        parent.stdin.close()


def assert_whole(store, expected_counts):
    assert store.check() == []
    with store.reading() as connection:
        for (run_id,) in connection.execute("SELECT run_id FROM runs").fetchall():
            assert row_counts(connection, run_id) == expected_counts


@pytest.fixture
def counts(store, tmt):
    store.run("zmap", **tmt)
    with store.reading() as connection:
        return row_counts(connection, 1)


def test_a_killed_run_is_whole_or_absent(kill_during, store, tmt, counts):
    command = ["zmap", "run", tmt["intensities"], "--samples", tmt["samples"], "--force"]
    for _ in kill_during(command, 10):
        assert_whole(store, counts)
    store.recover()
    assert_whole(store, counts)
    assert not pending.pending_folder(store.path).exists()


def test_a_killed_commit_loses_no_run_even_while_it_creates_the_store(kill_during, store, counts):
    (bundle,) = store.export_runs(1, out="bundles")
    target = msstore.open("target/lab.duckdb")

    def queue_the_bundle():
        shutil.rmtree("target", ignore_errors=True)
        pending.release(
            target.path, shutil.copytree(bundle, pending.pending_folder(target.path) / "b")
        )

    for _ in kill_during(["runs", "recover", "--db", target.path], 10, queue_the_bundle):
        if target.path.exists():
            assert_whole(target, counts)
        target.recover()
        assert list(target.runs().run_id) == [1]


def test_commits_and_upgrades_that_are_killed_as_their_log_grows():
    script = [sys.executable, ROOT / "scripts/prove_kills.py", "--kills", "4"]
    done = subprocess.run(script, capture_output=True, text=True)
    assert (done.returncode, "4 kills" in done.stdout) == (0, True), done.stdout + done.stderr


def test_ctrl_c_ends_with_a_message(store, counts, tmp_path):
    large = same_design(20_000, 6, 8).write(tmp_path, "large")
    process = start(
        *("zmap", "run", large["intensities"], "--samples", large["samples"]),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not list(tmp_path.glob("*.pending/*/*/*.parquet")) and process.poll() is None:
        time.sleep(0.01)
    process.send_signal(signal.SIGINT)
    code, _, err = finish(process)
    assert (code, "Interrupted" in err, "Traceback" in err) == (130, True, False)
    assert_whole(store, counts)


def test_ctrl_c_stops_a_long_query(store, counts, tmp_path):
    os.mkfifo(tmp_path / "query.sql")
    process = start(
        *("sql", "-f", "query.sql"),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    # Writing to the pipe waits until the command has started and reads it.
    (tmp_path / "query.sql").write_text("select sum(hash(range)) from range(1_000_000_000_000)")
    time.sleep(1)
    process.send_signal(signal.SIGINT)
    assert finish(process, 60)[::2] == (130, "Interrupted. The store holds only whole runs.\n")


@pytest.mark.parametrize(("limit", "is_kept"), [(20_000, False), (300_000, True)])
def test_a_full_disk_ends_with_a_message(limit, is_kept, store, tmt, counts):
    """The smaller limit stops the bundle, and the larger one its commit."""
    import resource

    process = start(
        *("zmap", "run", tmt["intensities"], "--samples", tmt["samples"], "--force"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    code, _, err = finish(process)
    assert (code, "File too large" in err, "Traceback" in err) == (2, True, False), err
    assert_whole(store, counts)
    store.recover()
    assert len(store.runs()) == 1 + is_kept
