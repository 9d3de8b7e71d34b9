"""Sweeps on a real dask.distributed cluster, with worker processes on the loopback interface."""

import json
import logging
import socket

import pytest

from etabus.cli import main
from etabus.common import InputError
from etabus.sweep import SweepStopped, run_sweep

distributed = pytest.importorskip("distributed")


def local_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=2,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
    )


@pytest.fixture(scope="module")
def address():
    with local_cluster(2) as cluster:
        yield cluster.scheduler_address


def test_a_cluster_gives_the_same_bytes_and_needs_no_file(plan, table, tmp_path, address):
    sweep = plan(bus=[4, 8], rate=[30, 240], line_error=0.1, neighbor_delay_s=[0, 0.005])
    (tmp_path / "short.toml").unlink()
    assert run_sweep(sweep, table, scheduler=address).done.sum() == 64
    run_sweep(sweep, tmp_path / "local.csv", jobs=1)
    assert table.read_bytes() == (tmp_path / "local.csv").read_bytes()


def test_a_worker_with_another_core_is_refused(plan, table, address, monkeypatch):
    monkeypatch.setattr("etabus.sweep._run.build_id", lambda: "retuned")
    with pytest.raises(SweepStopped, match=r"a worker has etabus .*, and this is retuned"):
        run_sweep(plan(), table, scheduler=address)


def test_a_scenario_that_fails_on_a_worker_is_bad_input(plan, table, tmp_path, address):
    (tmp_path / "heavy.toml").write_text('grid = "wscc9"\nduration_s = 1\nload = [{ bus = 5, p = 100 }]')
    with pytest.raises(InputError, match=r"heavy\.toml: the power flow does not converge"):
        run_sweep(plan(scenario="heavy.toml", bus=8), table, scheduler=address)


def test_a_cluster_with_no_workers_is_waited_for_until_it_is_lost(plan, table, monkeypatch):
    monkeypatch.setattr("etabus.sweep._pools.CONNECT_S", 2)
    remarks = []
    with local_cluster(0) as cluster, pytest.raises(SweepStopped, match=r"scheduler .* is lost"):
        run_sweep(
            plan(),
            table,
            scheduler=cluster.scheduler_address,
            remark=lambda line: (remarks.append(line), cluster.close()),
        )
    assert remarks == ["the cluster has no workers; waiting for some"]


def test_a_scheduler_that_is_not_there_costs_no_results(plan, table, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("etabus.sweep._pools.CONNECT_S", 0.2)
    run_sweep(plan(), table, jobs=1)
    before = table.read_bytes()
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        flags = ["--restart", "--json", "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}"]
        assert main(["sweep", str(tmp_path / "sweep.toml"), "-o", str(table.parent), *flags]) == 1
    assert "cannot reach a Dask scheduler" in json.loads(capsys.readouterr().out)["error"]
    assert table.read_bytes() == before


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"scheduler": ""}, "not a scheduler's address"),
        ({"scheduler": "pigeon://"}, "not a scheduler's address"),
        ({"scheduler": "", "jobs": 2}, "jobs are local processes"),
        ({"jobs": 0}, "from 1 to 1,024"),
    ],
)
def test_a_bad_choice_of_workers(plan, table, keys, cause):
    with pytest.raises(InputError, match=cause):
        run_sweep(plan(), table, **keys)
