"""A sweep shared out in runs of neighbouring points, among local processes or a Dask cluster."""

import time
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import AbstractContextManager, contextmanager

from gpsolv.errors import InputError, NotApplicable
from gpsolv.model.system import System
from gpsolv.studies.sweeping import Constants, SweepPoint, solve_points

Workers = AbstractContextManager[tuple[Executor, int]]  # the executor, and how many runs it takes at once
Numbered = Generator[tuple[int, SweepPoint], None, None]

_WORTH_SHARING = 3.0  # seconds of work left; starting a process costs a good part of one
_RUN_SECONDS = 0.25  # short enough that Ctrl-C or a lost worker wastes little
_CONNECT_SECONDS = 10


def solve_shared(system: System, points: Sequence[Constants], jobs: int | None, scheduler: str | None) -> Numbered:
    """Each point with its position, as it finishes. With `jobs` unset, other cores join in if the sweep proves long."""
    for done, point in enumerate(solve_points(system, points), 1):
        yield done - 1, point
        if done == 1:
            started = time.perf_counter()  # the first point pays for imports and a cold start
        elapsed = time.perf_counter() - started
        is_long = elapsed > 0.3 and elapsed * (len(points) - done) > _WORTH_SHARING * done
        jobs = jobs or (_cores() if is_long else None)
        if done < len(points) and (scheduler or (jobs or 1) > 1):
            workers = _cluster(scheduler) if scheduler else _processes(min(jobs or 1, len(points) - done))
            yield from _in_runs(system, points, done, workers)
            return


def _solve_run(system: System, points: Sequence[Constants]) -> list[SweepPoint]:
    return list(solve_points(system, points))


def _in_runs(system: System, points: Sequence[Constants], first: int, workers: Workers) -> Numbered:
    """Runs grow until each takes a quarter of a second. Whatever the workers fail to finish is solved here."""
    running: dict[Future[list[SweepPoint]], range] = {}
    unfinished: list[int] = []
    size = 2
    with workers as (executor, count):
        try:
            while running or first < len(points):
                while first < len(points) and len(running) < 2 * count:
                    run = range(first, min(first + size, len(points)))
                    running[executor.submit(_solve_run, system, points[run.start : run.stop])], first = run, run.stop
                for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                    run = running.pop(future)
                    if future.cancelled() or future.exception():
                        unfinished += run
                        continue
                    yield from zip(run, future.result(), strict=True)
                    pace = sum(point.solution.seconds for point in future.result()) / len(run)
                    size = max(1, min(2 * size, int(_RUN_SECONDS / max(pace, 1e-4))))
        except (BrokenExecutor, RuntimeError, OSError):  # the pool or the scheduler is gone
            unfinished += [*(index for run in running.values() for index in run), *range(first, len(points))]
    yield from zip(unfinished, solve_points(system, [points[index] for index in unfinished]), strict=True)


def _cores() -> int:
    import loky

    return loky.cpu_count()


@contextmanager
def _processes(count: int) -> Iterator[tuple[Executor, int]]:
    """loky, unlike multiprocessing, does not run a caller's script again in each worker."""
    import signal

    import loky

    pool = loky.ProcessPoolExecutor(
        count, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN), env={"OPENBLAS_NUM_THREADS": "1"}
    )
    try:
        yield pool, count
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise NotApplicable("scheduler= needs Dask", "in gpsolv's folder, run: pip install '.[cluster]'") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {address}", 'start one with "dask scheduler"') from None
    with client:
        if not (threads := sum(client.nthreads().values())):
            raise InputError(f"the scheduler at {address} has no workers", f'start one with "dask worker {address}"')
        yield client.get_executor(pure=False), threads
