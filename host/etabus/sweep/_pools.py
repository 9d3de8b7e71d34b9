"""Where the work is done: in local processes, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import importlib
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from typing import NamedTuple, ParamSpec, TypeVar

from etabus.common import InputError

MAX_JOBS = 61  # the most processes that Windows can wait for
CONNECT_S = 10.0

P = ParamSpec("P")
T = TypeVar("T")


class SweepStopped(RuntimeError):
    """A worker or the cluster failed. What was done is in the file, and the sweep can be resumed."""


class Pool(NamedTuple):
    """`width` gives how many tasks can run at once. On a cluster, that may change."""

    executor: Executor
    width: Callable[[], int]


@contextlib.contextmanager
def local(jobs: int | None) -> Iterator[Pool]:
    """`jobs` processes, by default one a CPU. A single job needs none."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    width = min(jobs or cpus, MAX_JOBS) if os.name == "nt" else jobs or cpus
    executor: Executor = ThreadPoolExecutor(1)
    if width > 1:
        executor = _Processes(width, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield Pool(executor, lambda: width)
    finally:
        executor.shutdown(cancel_futures=True)


class _Processes(ProcessPoolExecutor):
    """Workers start with Ctrl-C held back, or one that is still importing would answer it with a traceback."""

    def submit(self, work: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        _hold_interrupts(True)
        try:
            return super().submit(work, *args, **kwargs)
        finally:
            _hold_interrupts(False)


def _hold_interrupts(held: bool) -> None:
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_BLOCK if held else signal.SIG_UNBLOCK, [signal.SIGINT])


def _follow_parent() -> None:
    """Have this worker end without a word at Ctrl-C, and when the sweep is killed, rather than wait for ever."""

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    _hold_interrupts(False)
    threading.Thread(target=wait, daemon=True).start()


@contextlib.contextmanager
def cluster(address: str) -> Iterator[Pool]:
    """The workers of the Dask scheduler at `address`. They are left running."""
    try:
        dask = importlib.import_module("distributed")  # by name, as it is optional and has few types
    except ImportError:
        raise InputError(
            "a scheduler needs dask.distributed: in etabus's folder, run pip install '.[cluster]'"
        ) from None
    with _quiet("distributed"):
        try:
            if not address.strip():  # Dask would choose one
                raise ValueError(address)
            client = dask.Client(address, timeout=CONNECT_S, set_as_default=False)
        except ValueError:
            raise InputError(f"'{address}' is not a scheduler's address, such as tcp://10.0.0.5:8786") from None
        except (OSError, RuntimeError, TypeError) as error:
            raise SweepStopped(f"cannot reach a Dask scheduler at {address}: {error}") from None

        def width() -> int:
            if client.status != "running":
                raise SweepStopped(f"the scheduler at {address} is lost")
            return sum(client.nthreads().values())

        with client:
            yield Pool(client.get_executor(pure=False), width)


@contextlib.contextmanager
def _quiet(name: str) -> Iterator[None]:
    """Dask logs a traceback for each failure that it also raises."""
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
