"""Sweeps on real processes and on a real Dask cluster, with workers that die."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import psutil
import pytest
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal

import mosaik_dcgrid as dc
from mosaik_dcgrid.cli import main
from mosaik_dcgrid.studies.sweeps.dispatch import Task, dispatch
from mosaik_dcgrid.studies.sweeps.pool import Pool
from tests.networks import edited, ring

UNGUARDED_SCRIPT = """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits "ignore".
import mosaik_dcgrid as dc
from tests.networks import one_dgu
variants = {"short": dc.Event(0.0, load_current={"a": 0.0})}
variants["endless"] = dc.Event(0.0, load_current={"a": 10.0})
dc.sweep(one_dgu(damping=0.0), variants, until=1e6, workers=2, resume=%r)
"""


def test_threads_processes_and_dask_give_the_same_table(tmp_path):
    net = edited(ring(), "lines", "ad", closed=False)
    with ThreadPoolExecutor(2) as threads:
        expected = dc.contingencies(net, until=0.5, executor=threads)
    assert_frame_equal(dc.contingencies(net, until=0.5, workers=2), expected, check_exact=True)

    place = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    # Without a dashboard, the scheduler would still open its HTTP port on every interface.
    place["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=2, **place) as dask,
        Client(dask, set_as_default=False) as client,
    ):
        for executor in (client, client.get_executor()):
            table = dc.contingencies(net, until=0.5, executor=executor)
            assert_frame_equal(table, expected, check_exact=True)

        out = tmp_path / "table.csv"
        command = ["contingencies", "case4gs", "--until", "0.01", "--out", str(out)]
        assert main([*command, "--lose", "lines", "--scheduler", dask.scheduler_address]) == 0
        assert out.read_text().count("\nline ") == 4


def test_a_task_that_kills_its_worker_loses_no_other():
    def double(shared, number):
        return os._exit(1) if number == 2 else shared * number

    tasks = [Task(str(k), "two", 2, (k,)) for k in range(1, 7)]
    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as broken,
        closing(Pool(broken, None, tasks=1)) as pool,
    ):
        assert isinstance(broken.submit(os._exit, 1).exception(), BrokenExecutor)
        with pytest.warns(UserWarning, match="local processes run the rest"):
            answers = {task.name: answer for task, answer in dispatch(double, tasks, pool)}
    assert isinstance(answers.pop("2"), BrokenExecutor)
    assert answers == {"1": 2, "3": 6, "4": 8, "5": 10, "6": 12}


def test_a_network_is_sent_again_only_to_a_worker_that_lacks_it():
    class Noting(ThreadPoolExecutor):
        def submit(self, call, function, digest, shared, arguments):
            sent.append(shared)
            return super().submit(call, function, digest, shared, arguments)

    sent, names = [], ["a"] * 20 + list("bcdefghij") + ["a"]
    with Noting(1) as executor:
        tasks = [Task(name, name, name, ()) for name in names]
        answers = list(dispatch(str.upper, tasks, Pool(executor, None, len(tasks))))
    assert sorted(answer for _, answer in answers) == sorted(map(str.upper, names))
    assert sent.count("a") == 2


@pytest.mark.skipif(os.name != "posix", reason="it signals a process group, as a terminal does")
def test_ctrl_c_in_a_script_without_a_guard_leaves_no_child(tmp_path):
    script, stored = tmp_path / "study.py", tmp_path / "stored.jsonl"
    script.write_text(UNGUARDED_SCRIPT % str(stored))
    env = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    options = {"env": env, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen([sys.executable, script], **options) as study:
        try:
            deadline = time.monotonic() + 120
            while not stored.exists() or stored.read_text().count("\n") < 2:
                assert study.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.05)
            children = psutil.Process(study.pid).children(recursive=True)
            os.killpg(study.pid, signal.SIGINT)
            errors = study.communicate(timeout=60)[1]  # It waits for all who hold the pipe.
        finally:
            study.kill()
    assert errors.count("Traceback") == 1
    assert errors.endswith("KeyboardInterrupt\n")
    assert len(children) >= 2
    assert not any(map(_is_alive, psutil.wait_procs(children, timeout=0.5)[1]))


def _is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
