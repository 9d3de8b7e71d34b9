"""Handing out the runs that are not yet done, and writing down each as it comes back."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from etabus.analysis import Recording
from etabus.common import InputError
from etabus.core import DeviceError, Progress, load_program

from ._pools import Pool, SweepStopped, cluster, local
from ._results import Results, build_id, journal, recover
from ._sweep_file import Sweep
from ._trial import Outcome, record, sampling, trial

_AHEAD = 2  # tasks handed out for each that can run, so that no worker waits
_ASK_S = 1.0  # how often a pool is asked for its width

_Task = tuple[Callable[[], Any], Callable[[Any], None]]  # the work, and what takes its result


def run_sweep(
    sweep: Sweep,
    path: str | Path,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    restart: bool = False,
    progress: Progress | None = None,
    remark: Callable[[str], None] | None = None,
) -> Results:
    """Complete the CSV file at `path`, or with `restart` replace it.

    The work goes to `jobs` local processes, or to the Dask `scheduler` at that address. `progress` is called with the
    runs done and the runs in all, and `remark` with a line of text if the sweep has to wait for workers.
    """
    if jobs is not None and scheduler is not None:
        raise InputError("jobs are local processes; with a scheduler, its workers do the work")
    if jobs is not None and not 1 <= jobs <= 1024:
        raise InputError(f"the number of jobs must be from 1 to 1,024, not {jobs}")
    path, results = Path(path), Results(sweep)
    if not restart:
        recover(results, path)
    # The cluster comes first, so that a wrong address does not cost a file its rows.
    with local(jobs) if scheduler is None else cluster(scheduler) as pool, journal(results, path) as append:
        _drain(_Backlog(results, append, progress).take, pool, sweep.files, remark)
    return results


class _Backlog:
    """The tasks to come. A scenario is simulated when no trial is waiting, so that few recordings are held at once."""

    def __init__(self, results: Results, append: Callable[[str], None], progress: Progress | None) -> None:
        self._results, self._append, self._progress = results, append, progress
        self._done = results.resumed
        self._simulations = self._simulate()
        self._trials: list[Iterator[_Task]] = []
        self._report()

    def take(self) -> _Task | None:
        """None if there is no task for now."""
        while self._trials:
            if task := next(self._trials[0], None):
                return task
            del self._trials[0]
        return next(self._simulations, None)

    def _simulate(self) -> Iterator[_Task]:
        sweep, groups = self._results.sweep, defaultdict(list)
        for index, condition in enumerate(sweep.conditions):
            if not self._results.done[index].all():
                groups[condition.scenario, sampling(condition)].append(index)
        for (name, how), indices in groups.items():
            buses = sorted({sweep.conditions[index].bus for index in indices})
            yield partial(record, sweep.scenarios[name], *how, buses), partial(self._recorded, indices)

    def _recorded(self, indices: list[int], recordings: dict[int, Recording]) -> None:
        self._trials.append(self._try(indices, recordings))

    def _try(self, indices: list[int], recordings: dict[int, Recording]) -> Iterator[_Task]:
        sweep = self._results.sweep
        for index in indices:
            condition = sweep.conditions[index]
            for repeat, seed in enumerate(sweep.seeds):
                if missing := np.flatnonzero(~self._results.done[index, repeat]).tolist():
                    work = partial(
                        trial, recordings[condition.bus], condition, seed, [sweep.tunings[k] for k in missing]
                    )
                    yield work, partial(self._tried, [(index, repeat, k) for k in missing])

    def _tried(self, places: list[tuple[int, int, int]], outcomes: list[Outcome]) -> None:
        self._append(self._results.add(zip(places, outcomes, strict=True)))
        self._done += len(places)
        self._report()

    def _report(self) -> None:
        if self._progress:
            self._progress(self._done, self._results.done.size)


def _drain(
    take: Callable[[], _Task | None], pool: Pool, files: Mapping[str, str], remark: Callable[[str], None] | None
) -> None:
    running: dict[Future[Any], Callable[[Any], None]] = {}
    width, asked = 1, -_ASK_S
    while True:
        if time.monotonic() - asked >= _ASK_S:
            before, width, asked = width, _guarded(pool.width), time.monotonic()
            if before and not width and remark:
                remark("the cluster has no workers; waiting for some")
        while len(running) < _AHEAD * max(width, 1) and (task := take()):
            running[_guarded(partial(pool.executor.submit, _on_build, build_id(), files, task[0]))] = task[1]
        if not running:
            return
        finished = wait(running, _ASK_S, FIRST_COMPLETED).done
        for future in sorted(finished, key=lambda each: each.cancelled() or each.exception() is not None):
            running.pop(future)(_guarded(future.result))  # failures last, so that no finished work is lost


def _on_build(wanted: str, files: Mapping[str, str], work: Callable[[], object]) -> object:
    if build_id() != wanted:
        raise SweepStopped(f"a worker has etabus {build_id()}, and this is {wanted}; install the same on all")
    for name, digest in files.items():
        if not Path(name).is_file() or load_program(Path(name)).digest != digest:
            raise SweepStopped(f"{name}: has changed, or a worker lacks it; all must have the same file at this path")
    return work()


def _guarded(call: Callable[[], Any]) -> Any:  # noqa: ANN401
    """Processes and clusters fail in many ways, and the remedy is the same for all."""
    try:
        return call()
    except (DeviceError, InputError, SweepStopped):
        raise
    except Exception as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300].rstrip(":. ")
        raise SweepStopped(f"a worker failed ({cause}); run the sweep again to go on from here") from error
