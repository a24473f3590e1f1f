"""A sweep shared out in runs of neighbouring points, among local processes or a Dask cluster."""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple

from gpsolv.errors import InputError, NotApplicable
from gpsolv.model.system import System
from gpsolv.studies.sweeping import Constants, SweepPoint, improvements, solve_points


class _Pool(NamedTuple):
    executor: Executor
    width: int  # how many runs it takes at once
    has_workers: Callable[[], bool]


_Solver = Callable[[Sequence[Constants]], Iterator[SweepPoint]]
Workers = AbstractContextManager[_Pool]
Numbered = Generator[tuple[int, SweepPoint], None, None]

_WORTH_SHARING = 3.0  # seconds of work left; starting a process costs a good part of one
_RUN_SECONDS = 0.25  # short enough that Ctrl-C or a lost worker wastes little
_QUIET_SECONDS = 3.0  # with no result, before asking if any worker is left; Dask restarts one in less
_CONNECT_SECONDS = 10


def solve_shared(
    system: System, points: Sequence[Constants], jobs: int | None, scheduler: str | None, is_local: bool = False
) -> Numbered:
    """Each point with its position, as it finishes, and again if a start from its neighbour does better."""
    found = {}
    with closing(_first_answers(partial(solve_points, system, is_local=is_local), points, jobs, scheduler)) as answers:
        for index, point in answers:
            found[index] = point
            yield index, point
    yield from improvements(system, [found[index] for index in range(len(points))], is_local)


def _first_answers(solver: _Solver, points: Sequence[Constants], jobs: int | None, scheduler: str | None) -> Numbered:
    """With `jobs` unset, other cores join in if the sweep proves long."""
    for done, point in enumerate(solver(points), 1):
        yield done - 1, point
        if done == 1:
            started = time.perf_counter()  # the first point pays for imports and a cold start
        elapsed = time.perf_counter() - started
        is_long = elapsed > 0.3 and elapsed * (len(points) - done) > _WORTH_SHARING * done
        jobs = jobs or (_cores() if is_long else None)
        if done < len(points) and (scheduler or (jobs or 1) > 1):
            workers = _cluster(scheduler) if scheduler else _processes(min(jobs or 1, len(points) - done))
            yield from _in_runs(solver, points, done, workers)
            return


def _solve_run(solver: _Solver, points: Sequence[Constants]) -> list[SweepPoint]:
    return list(solver(points))


def _in_runs(solver: _Solver, points: Sequence[Constants], first: int, workers: Workers) -> Numbered:
    """Whatever the workers fail to finish is solved here."""
    finished = set()
    with workers as pool, suppress(BrokenExecutor, RuntimeError, OSError):  # the pool or the scheduler is gone
        for index, point in _by_workers(solver, points, first, pool):
            finished.add(index)
            yield index, point
    left = [index for index in range(first, len(points)) if index not in finished]
    yield from zip(left, solver([points[index] for index in left]), strict=True)


def _by_workers(solver: _Solver, points: Sequence[Constants], first: int, pool: _Pool) -> Numbered:
    """Runs grow until each takes a quarter of a second. It stops early if no worker is left."""
    running: dict[Future[list[SweepPoint]], range] = {}
    size = 2
    last_heard = time.monotonic()
    while running or first < len(points):
        while first < len(points) and len(running) < 2 * pool.width:
            run = range(first, min(first + size, len(points)))
            running[pool.executor.submit(_solve_run, solver, points[run.start : run.stop])] = run
            first = run.stop
        for future in wait(running, timeout=_RUN_SECONDS, return_when=FIRST_COMPLETED).done:
            run = running.pop(future)
            if future.cancelled():  # Dask has lost its scheduler
                return
            if future.exception():
                continue
            yield from zip(run, future.result(), strict=True)
            pace = sum(point.solution.seconds for point in future.result()) / len(run)
            size = max(1, min(2 * size, int(_RUN_SECONDS / max(pace, 1e-4))))
            last_heard = time.monotonic()
        if time.monotonic() - last_heard > _QUIET_SECONDS:
            if not pool.has_workers():
                return
            last_heard = time.monotonic()


def _cores() -> int:
    import loky

    return loky.cpu_count()


@contextmanager
def _processes(count: int) -> Iterator[_Pool]:
    """loky, unlike multiprocessing, does not run a caller's script again in each worker."""
    import loky

    lifeline, held_end = loky.backend.get_context().Pipe(duplex=False)
    executor = loky.ProcessPoolExecutor(
        count, initializer=_start_worker, initargs=(lifeline,), env={"OPENBLAS_NUM_THREADS": "1"}
    )
    with lifeline, held_end:
        try:
            yield _Pool(executor, count, has_workers=lambda: True)  # loky itself reports a worker's death
        finally:
            executor.shutdown(kill_workers=True)


def _start_worker(lifeline: Any) -> None:
    """Leaves Ctrl-C to the parent, and ends with it: its end of the lifeline closes however it dies."""

    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[_Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise NotApplicable("scheduler= needs Dask", "in gpsolv's folder, run: pip install '.[cluster]'") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {address}", 'start one with "dask scheduler"') from None

    def threads() -> int:
        if client.status != "running":
            return 0
        try:
            return sum(client.sync(client.scheduler.ncores, callback_timeout=_CONNECT_SECONDS).values())
        except OSError:  # a time-out is one too
            return 0

    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)  # or the loss of a scheduler, which the sweep outlasts, prints tracebacks
    try:
        if not (width := threads()):
            raise InputError(f"the scheduler at {address} has no workers", f'start one with "dask worker {address}"')
        yield _Pool(client.get_executor(pure=False), width, has_workers=lambda: threads() > 0)
    finally:
        with suppress(OSError):
            client.close(timeout=_QUIET_SECONDS)
        log.setLevel(level)
