"""Where jobs run: in processes here, or on a Dask cluster. Each yields jobs as they end.

Local workers come from loky. Unlike the standard library's, they never run the caller's script
again, so a script needs no `__main__` guard and a notebook works too.
"""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from multiprocessing import resource_tracker
from typing import Any, TypeAlias

from sax_radio import InputError, RunError
from sax_radio.comparisons.jobs import Job, attempt
from sax_radio.comparisons.results.run import Run
from sax_radio.errors import describe, require_extra

Ended: TypeAlias = Generator[tuple[Job, Run | str], None, None]
"""Each job with its run, or with why it failed."""

CONNECT_S = 10
_STOPS = {signal.SIGINT, signal.SIGTERM}


def on_this_machine(jobs: Sequence[Job], workers: int) -> Ended:
    """Each worker is a pool of its own, so that one which dies takes no other job with it."""
    import loky

    waiting = iter(jobs)
    running: dict[Future[Run | str], tuple[Job, Any]] = {}
    pools = []

    def submit(pool: Any = None) -> None:
        if job := next(waiting, None):
            with _signals_put_off():
                if pool is None:
                    # There is a worker for each core already.
                    threads = {"OPENBLAS_NUM_THREADS": os.environ.get("OPENBLAS_NUM_THREADS", "1")}
                    pool = loky.ProcessPoolExecutor(
                        1, initializer=_start_worker, initargs=(os.getpid(),), env=threads
                    )
                    pools.append(pool)
                running[pool.submit(attempt, job)] = job, pool

    try:
        for _ in range(workers):
            submit()
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                job, pool = running.pop(future)
                try:
                    outcome = future.result()
                except BrokenExecutor:
                    outcome, pool = "its process died", None
                submit(pool)
                yield job, outcome
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=True)


@contextmanager
def _signals_put_off() -> Iterator[None]:
    """A new worker inherits this, so that Ctrl-C cannot make it print a traceback as it starts."""
    resource_tracker.ensure_running()  # starting it unblocks both signals
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(parent: int) -> None:
    os.setsid()  # from now on, Ctrl-C goes to the parent alone
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)  # which drops one that came before
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
    signal.signal(signal.SIGINT, handler)
    os.dup2(2, 1)  # what a policy prints must not land in --json
    sys.stdout = sys.stderr

    def die_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=die_with_parent, daemon=True).start()


def on_dask(jobs: Sequence[Job], scheduler: str, say: Callable[[str], None]) -> Ended:
    """Dask moves a job whose worker dies, and gives up on one that kills several."""
    require_extra("distributed")
    import distributed

    try:
        client = distributed.Client(scheduler, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        if not client.nthreads():
            say(f"Waiting for workers at {scheduler}.")
        futures = dict(zip(client.map(attempt, jobs, pure=False), jobs, strict=True))
        for future in distributed.as_completed(futures, loop=client.loop):
            if future.status == "cancelled":
                raise RunError(f"lost the Dask scheduler at {scheduler}")
            crash = future.exception()
            yield futures.pop(future), describe(crash) if crash else future.result()
