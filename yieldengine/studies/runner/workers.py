"""Runs batches of points on threads, in processes, or on a dask cluster. Results come in any order."""

import os
import pickle
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, Protocol, runtime_checkable

from yieldengine.errors import InputError, YieldEngineError
from yieldengine.studies.runner.job import Job, Point, Row, run_packed
from yieldengine.support.progress import log_waiting

Batch = range  # of points
Finished = Generator[tuple[Batch, list[Row]], None, None]
_WORTH_A_POOL_S = 1.0  # about what a new worker takes to start
_MOST_PER_CORE = 4  # more processes only take memory
_MOST_THREADS = 4  # beyond that they wait for each other's Python
_MOST_POINTS_ON_THREADS = 2000  # beyond that, processes gain more than they take to start
_FEW_BATCHES = 8  # for each worker
_SINGLE_THREADED = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


def core_count() -> int:
    from loky import cpu_count

    return int(cpu_count())


def _serve(parent: int) -> None:
    """Set up a worker process: it leaves Ctrl-C to the study's own process, and ends when that one does."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # elsewhere an orphan keeps its parent's number
        threading.Thread(target=watch, daemon=True).start()


class _Pool:
    """Worker processes, which get no real work until they have started."""

    def __init__(self, job: Job, count: int, first: Point) -> None:
        from loky import get_reusable_executor

        self.executor = get_reusable_executor(
            count, timeout=60, initializer=_serve, initargs=(os.getpid(),), env=_SINGLE_THREADED
        )
        self.packed, self.room = pickle.dumps(job), 3 * count
        self.started = self.executor.submit(run_packed, self.packed, [first])
        self.running: dict[Future[list[Row]], Batch] = {}

    def finished(self) -> Finished:
        for future in [future for future in self.running if future.done()]:
            rows = future.result()
            yield self.running.pop(future), rows


def _on_threads(
    job: Job, batches: Sequence[Batch], points: Callable[[Batch], list[Point]], workers: int
) -> Finished:
    """Run batches on threads, which works because kernels release the interpreter's lock.

    If there are many, the first runs alone, to fill the caches that all share.
    """
    waiting, running = deque(batches), dict[Future[list[Row]], Batch]()
    if len(batches) > _FEW_BATCHES * workers:
        first = waiting.popleft()
        yield first, job.rows(points(first))
    pool = ThreadPoolExecutor(workers)
    try:
        while waiting or running:
            while waiting and len(running) < 3 * workers:
                batch = waiting.popleft()
                running[pool.submit(job.rows, points(batch))] = batch
            for future in wait(running, 0.2, "FIRST_COMPLETED").done:
                yield running.pop(future), future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def on_this_machine(
    job: Job, batches: Sequence[Batch], points: Callable[[Batch], list[Point]], workers: int
) -> Finished:
    """Run batches on threads if there are few and their time is spent in kernels, and otherwise in processes."""
    few = 0 < sum(map(len, batches)) <= _MOST_POINTS_ON_THREADS and 1 < workers <= _MOST_THREADS
    threads = few and job.is_compiled(points(batches[0])[0])
    return (_on_threads if threads else _in_processes)(job, batches, points, workers)


def _in_processes(
    job: Job, batches: Sequence[Batch], points: Callable[[Batch], list[Point]], workers: int
) -> Finished:
    """Run batches in processes. This one takes its share, so a short study never waits for others to start."""
    from loky import BrokenProcessPool

    waiting, pool, done = deque(batches), None, 0
    try:
        while waiting or (pool and pool.running):
            # Near the end the queue is kept short, so that all finish together.
            while (
                pool and pool.started.done() and waiting and len(pool.running) < min(pool.room, len(waiting))
            ):
                batch = waiting.popleft()
                pool.running[pool.executor.submit(run_packed, pool.packed, points(batch))] = batch
            if waiting:
                batch, began, done = waiting.popleft(), time.perf_counter(), done + 1
                rows = job.rows(points(batch))
                left_s = (time.perf_counter() - began) * len(waiting)
                if pool is None and workers > 1 and left_s > _WORTH_A_POOL_S:
                    try:
                        pool = _Pool(job, min(workers, _MOST_PER_CORE * core_count()) - 1, points(batch)[0])
                    except OSError:  # the locks between processes are files, which may find no room
                        workers = 1
                yield batch, rows
            elif pool:
                wait(pool.running, return_when="FIRST_COMPLETED")
            yield from pool.finished() if pool else ()
    except BrokenProcessPool:
        raise YieldEngineError(
            "A worker process died, perhaps for lack of memory; run again, with fewer workers."
        ) from None
    finally:
        if pool and pool.running:
            pool.executor.shutdown(wait=False, kill_workers=True)


@runtime_checkable
class Cluster(Protocol):
    """One of dask's cluster objects, which serves in place of its address."""

    @property
    def scheduler_address(self) -> str: ...


def _await_result(client: Any, queue: Any, address: str, wait_s: float) -> None:
    """Wait for as long as the cluster has workers, and `wait_s` longer."""
    looked = staffed = time.monotonic()
    while not queue.has_ready():
        time.sleep(0.002)
        if time.monotonic() - looked < min(1.0, wait_s / 4):
            continue
        looked = time.monotonic()
        if client.nthreads():
            staffed = looked
        elif looked - staffed >= wait_s:
            raise InputError(
                f"{address}: the cluster has had no workers for {wait_s:g} s; start some with "
                f"`dask worker {address}`, or wait longer with wait_s (--wait-s)."
            )
        else:
            log_waiting(
                address, f"{address}: the cluster has no workers; waiting up to {wait_s:g} s for one."
            )


def on_a_cluster(
    job: Job,
    batches: Sequence[Batch],
    points: Callable[[Batch], list[Point]],
    address: str | Cluster,
    wait_s: float = 30.0,
) -> Finished:
    """Run batches on a dask cluster. Its scheduler hands a lost worker's batches to the others."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError('--scheduler needs dask; install it with pip install ".[cluster]".') from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{address}: no dask scheduler answers there ({error}); check the address."
        ) from None
    with client:
        # A task survives the loss of a worker, and scattered data does not.
        packed = client.submit(bytes, pickle.dumps(job))
        waiting, queue = deque(batches), as_completed(loop=client.loop)
        running: dict[Any, Batch] = {}
        while waiting or running:
            while waiting and len(running) < 4 * max(sum(client.nthreads().values()), 1):
                batch = waiting.popleft()
                future = client.submit(run_packed, packed, points(batch), pure=False)
                running[future] = batch
                queue.add(future)
            _await_result(client, queue, str(address), wait_s)
            future = next(queue)
            try:
                yield running.pop(future), future.result()
            except KilledWorker as error:
                raise YieldEngineError(
                    f"{address}: a batch kept killing its workers ({error}); run again."
                ) from None
