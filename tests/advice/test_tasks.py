import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pytest
from fleets import COSTS, TRUTH, die_once

from sojourn.advice import Advice, advise, advise_groups, sweep
from sojourn.advice.tasks import executor_for, run_tasks
from sojourn.mdp import InputError, SojournWarning
from sojourn.records import simulate_records
from sojourn.solvers import solve

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


@pytest.fixture(autouse=True)
def a_busy_machine_has_time_to_connect(monkeypatch):
    monkeypatch.setattr("sojourn.advice.tasks.CONNECT_SECONDS", 600)


def everything(executor):
    events, readings = simulate_records(TRUTH, 300, longest=200)
    events["kind"] = np.where(
        events.event == "running", np.where(events.unit % 2, "a", "idle"), np.where(events.unit % 2, "a", "b")
    )
    with pytest.warns(SojournWarning, match="kind idle has no answer"):
        groups = advise_groups((events, readings), "kind", covariates="risk", executor=executor, **COSTS)
    assert isinstance(groups["a"], Advice) and isinstance(groups["idle"], InputError)
    advice = advise(
        (events, readings), covariates="risk", bootstrap=10, backtest=True, seed=4, executor=executor, **COSTS
    )
    swept = sweep(TRUTH, "failure_cost", [5, 10, 20], executor=executor)
    return groups["b"].cost_rate, advice.bootstrap, advice.backtest, list(swept.cost_rate)


@pytest.fixture(scope="module")
def serial():
    return everything(None)


@pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")
@pytest.mark.parametrize("pool", [ThreadPoolExecutor, partial(ProcessPoolExecutor, mp_context=get_context("spawn"))])
def test_local_executors_give_the_same_results(serial, pool):
    with pool(2) as executor:
        assert everything(executor) == serial
    assert serial[3][1] == pytest.approx(solve(TRUTH).cost_rate)


@pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")
def test_a_dask_cluster_gives_the_same_results_and_survives_a_lost_worker(serial, tmp_path):
    distributed = pytest.importorskip("distributed")
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "silence_logs": 50,
    }
    with (
        distributed.LocalCluster(**settings, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster,
        executor_for(scheduler=cluster.scheduler_address) as executor,
    ):
        assert everything(executor) == serial
        outcomes = run_tasks(partial(die_once, tmp_path / "died"), range(6), executor, "")
    assert [one.value for one in outcomes] == [0, 1, 4, 9, 16, 25] and (tmp_path / "died").exists()


def test_a_dask_cluster_with_no_worker_is_given_up(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("sojourn.advice.tasks.WATCH_SECONDS", 0.05)
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=0, silence_logs=50, **settings) as cluster,
        executor_for(scheduler=cluster.scheduler_address) as executor,
        pytest.warns(SojournWarning, match="run again on this machine"),
    ):
        assert [one.value for one in run_tasks(abs, [-1, -2], executor, "")] == [1, 2]


def test_local_processes_survive_a_lost_worker(tmp_path):
    with executor_for(workers=2) as executor, pytest.warns(SojournWarning, match="worker was lost"):
        outcomes = run_tasks(partial(die_once, tmp_path / "died"), range(6), executor, "")
    assert [one.value for one in outcomes] == [0, 1, 4, 9, 16, 25]


def test_a_task_that_always_kills_its_worker_is_reported():
    with executor_for(workers=2) as executor, pytest.warns(SojournWarning):
        assert "died" in run_tasks(os._exit, [1], executor, "")[0].error
