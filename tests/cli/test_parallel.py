"""Tasks in order, on processes, executors and a Dask cluster on loopback."""

import multiprocessing
import os
import signal
import socket
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from itertools import count, islice
from operator import call
from pathlib import Path

import pytest
from command_line import CHECKED, FAILING, INVALID, write

from pipenet import CaseError
from pipenet.parallel import Crashed, cluster, map_in_order

# Tasks are calls of the standard library, which any worker can import.
SQUARES = [partial(pow, number, 2) for number in range(20)]
WITH_CRASH = [*SQUARES[:5], partial(os._exit, 1), *SQUARES[5:]]


def assert_one_crash(results):
    assert isinstance(results.pop(5), Crashed)
    assert results == [number**2 for number in range(20)]


def test_results_keep_their_order_when_an_early_task_is_slow():
    assert list(map_in_order(call, [partial(time.sleep, 0.05), *SQUARES[:4]], jobs=3)) == [None, 0, 1, 4, 9]


def test_a_crash_costs_one_task():
    assert_one_crash(list(map_in_order(call, WITH_CRASH, jobs=2)))


def test_a_task_sent_early_outlives_the_crash_before_it():
    tasks = [partial(os._exit, 1) if number % 7 == 6 else partial(abs, number) for number in range(70)]
    results = [None if isinstance(each, Crashed) else each for each in map_in_order(call, tasks, jobs=2)]
    assert results == [None if number % 7 == 6 else number for number in range(70)]


def test_large_tasks_and_replies_do_not_block_each_other():
    tasks = [bytes([number]) * (1 if number % 3 else 2_000_000) for number in range(30)]
    assert list(map_in_order(bytes, tasks, jobs=2)) == tasks


def test_a_crash_that_breaks_an_executor_costs_one_task():
    with ProcessPoolExecutor(2) as executor:
        assert_one_crash(list(map_in_order(call, WITH_CRASH, executor=executor)))


@pytest.mark.parametrize("where", ["here", "processes", "threads"])
def test_tasks_are_taken_lazily_and_errors_come_in_turn(where):
    with ThreadPoolExecutor(2) as threads:
        options = {"here": {}, "processes": {"jobs": 2}, "threads": {"executor": threads, "jobs": 2}}[where]
        numbers = count()
        results = map_in_order(abs, numbers, **options)
        assert list(islice(results, 100)) == list(range(100))
        results.close()
        assert next(numbers) < 150
        results = map_in_order(int, ["1", "x", "3"], **options)
        assert next(results) == 1
        with pytest.raises(ValueError, match="'x'"):
            next(results)


def test_closing_ends_busy_workers():
    others = set(multiprocessing.active_children())
    results = map_in_order(time.sleep, [0, 600, 600], jobs=2)
    next(results)
    assert set(multiprocessing.active_children()) - others
    results.close()
    assert not set(multiprocessing.active_children()) - others


def test_workers_leave_ctrl_c_to_their_parent():
    assert list(map_in_order(signal.raise_signal, [signal.SIGINT], jobs=2)) == [None]


def test_missing_dask_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(CaseError, match="pip install"):
        next(map_in_order(abs, [1], scheduler="tcp://127.0.0.1:1"))


def test_a_scheduler_that_does_not_answer_is_explained(pipenet, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        done = pipenet("run", write("a.yaml", CHECKED), "--scheduler", address, "-f", "json")
    assert (done.code, done.out) == (2, "")
    assert f"no Dask scheduler answers at {address}" in done.err


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    import dask

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("dask")),
            silence_logs=50,
        ) as local,
    ):
        yield local.scheduler_address


def test_a_crash_on_dask_costs_one_task(scheduler):
    assert_one_crash(list(map_in_order(call, WITH_CRASH, scheduler=scheduler)))


def test_a_batch_on_dask_needs_no_shared_disk(scheduler, pipenet, tmp_path_factory):
    write("common/base.yaml", CHECKED)
    write("common/long.yaml", "extends: base.yaml\npipes: {line: {length: 110 m}}\n")
    texts = [
        "extends: ../common/long.yaml\n",
        "extends: gone.yaml\n",
        "extends: 2.yaml\n",
        FAILING,
        INVALID,
        "jobs: {}\n",
    ]
    for number, text in enumerate(texts):
        write(f"cases/{number}.yaml", text)
    list(map_in_order(os.chdir, [tmp_path_factory.mktemp("elsewhere")], scheduler=scheduler))
    assert list(map_in_order(os.path.exists, ["cases"], scheduler=scheduler)) == [False]
    pipenet("run", "cases", "--baseline", "kept", "--update-baseline", "--scheduler", scheduler)
    assert len(list(Path("kept").rglob("*.json"))) == 2
    words = ("run", "cases", "-f", "json", "--baseline", "kept")
    there = pipenet(*words, "--scheduler", scheduler)
    assert there.out == pipenet(*words).out
    assert list(there.statuses.values()) == ["passed", "invalid", "invalid", "failed", "invalid"]


@pytest.mark.parametrize("name", ["pipenet.version.__version__", "pipenet.parallel.build._source_digest"])
def test_a_dask_worker_with_another_pipenet_is_refused(scheduler, pipenet, monkeypatch, name):
    monkeypatch.setattr(name, "99.0" if name.endswith("__") else lambda: "another commit")
    done = pipenet("run", write("a.yaml", CHECKED), "--scheduler", scheduler)
    assert (done.code, done.out) == (2, "") and "worker-setup" in done.err and "it has version" in done.err


def test_so_is_one_behind_an_executor(scheduler, monkeypatch):
    from distributed import Client

    with Client(scheduler, set_as_default=False) as client:
        assert list(map_in_order(abs, [-1], executor=client.get_executor())) == [1]
        monkeypatch.setattr("pipenet.version.__version__", "99.0")
        with pytest.raises(CaseError, match="worker-setup"):
            list(map_in_order(abs, [-2], executor=client.get_executor()))
