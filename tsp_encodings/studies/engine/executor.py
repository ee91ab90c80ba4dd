"""Where tasks run: in this process, in local processes, on a Dask cluster, or in a cloud's queue.

Each way yields (task, outcome or failure) as runs end. Only the caller writes to disk, so workers
need no shared file system.
"""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection, wait
from typing import Any

from tsp_encodings.devices.cloud.job_queue import CalibrationChanged, JobQueue, JobsPending
from tsp_encodings.devices.connection import TrainingCache
from tsp_encodings.errors import TSPError
from tsp_encodings.progress import listen
from tsp_encodings.studies.engine.shipping import attempt_packed, pack
from tsp_encodings.studies.engine.task import Outcome, Task, attempt

Outcomes = Generator[tuple[Task, Outcome | str], None, None]
OnProgress = Callable[[Task, float], None]  # gets the share of that task that is done

_DIED = "Its worker died, perhaps for lack of memory. Use fewer workers."


def execute(
    tasks: Sequence[Task], workers: int, scheduler: str | None, on_progress: OnProgress
) -> Outcomes:
    queued = [task for task in tasks if _is_queued(task)]
    local = [task for task in tasks if not _is_queued(task)]
    yield from _run_without_queue(local, workers, scheduler, on_progress)
    yield from _run_with_shared_queue(queued)


def _is_queued(task: Task) -> bool:
    return bool(task.setup.device_info and task.setup.device_info.queued)


def _run_with_shared_queue(tasks: Sequence[Task]) -> Outcomes:
    """Run the tasks side by side, so that their cloud jobs share a queue.

    Each run goes as far as its journal takes it. Then the jobs of all are sent, and awaited.
    """
    queue = JobQueue()
    training_cache = TrainingCache()
    while tasks:
        waiting = []
        for task in tasks:
            try:
                with queue.share():
                    outcome = attempt(task, training_cache)
            except (JobsPending, CalibrationChanged):
                waiting.append(task)
            else:
                yield task, outcome
        tasks = waiting
        if waiting:
            queue.submit_and_wait()


def _run_without_queue(
    tasks: Sequence[Task], workers: int, scheduler: str | None, on_progress: OnProgress
) -> Outcomes:
    if scheduler is not None and tasks:
        return _run_on_cluster(tasks, scheduler)
    if min(workers, len(tasks)) > 1:
        return _run_in_processes(tasks, workers, on_progress)
    return _run_here(tasks, on_progress)


def _run_here(tasks: Sequence[Task], on_progress: OnProgress) -> Outcomes:
    training_cache = TrainingCache()
    for task in tasks:
        with listen(partial(on_progress, task)):
            outcome = attempt(task, training_cache)
        yield task, outcome


def _run_in_processes(tasks: Sequence[Task], workers: int, on_progress: OnProgress) -> Outcomes:
    """Run the tasks in worker processes.

    Each has its own pipe, because in a standard pool one death fails every pending run.
    """
    context = multiprocessing.get_context("spawn")
    waiting = deque(tasks)
    busy: dict[Connection, Task] = {}
    processes = []

    def new_worker() -> Connection:
        ours, theirs = context.Pipe()
        processes.append(context.Process(target=_serve, args=(theirs,), daemon=True))
        with _ctrl_c_ignored():
            processes[-1].start()
        theirs.close()
        return ours

    def give_next(pipe: Connection) -> None:
        busy[pipe] = waiting.popleft()
        with suppress(OSError):  # a dead worker shows when its answer is read
            pipe.send_bytes(pack(busy[pipe]))

    try:
        for worker in [new_worker() for _ in range(min(workers, len(tasks)))]:
            give_next(worker)
        while busy:
            pipe: Any = wait(list(busy))[0]
            try:
                outcome = pipe.recv()
            except (EOFError, OSError):
                outcome = _DIED
            if isinstance(outcome, float):
                on_progress(busy[pipe], outcome)
                continue
            task = busy.pop(pipe)
            if waiting:
                give_next(new_worker() if outcome is _DIED else pipe)
            yield task, outcome
    finally:
        for process in processes:
            process.kill()
            process.join()


@contextmanager
def _ctrl_c_ignored() -> Iterator[None]:
    """Ignore Ctrl-C while workers start.

    Workers inherit this from their first moment, so the parent alone answers Ctrl-C.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _serve(pipe: Connection) -> None:
    os.environ["OMP_NUM_THREADS"], training_cache = "1", TrainingCache()
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with suppress(EOFError, OSError), listen(lambda share: pipe.send(float(share))):
        while True:
            pipe.send(attempt_packed(pipe.recv_bytes(), training_cache))


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run_on_cluster(tasks: Sequence[Task], address: str) -> Outcomes:
    try:
        import distributed
    except ImportError:
        raise TSPError(
            "A scheduler needs Dask. Install it with: pip install '.[cluster]' in a checkout of "
            "tsp-encodings, or pip install distributed."
        ) from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TSPError(
            f"No Dask scheduler answers at {address} ({error}). Check the address, or start one "
            "with: dask scheduler"
        ) from None
    with client:
        # The scheduler gives the runs of a worker that dies to another.
        futures = {client.submit(attempt_packed, pack(t), {}, pure=False): t for t in tasks}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:
                outcome = f"The cluster lost the run ({type(error).__name__}: {error}). Run again."
            yield futures.pop(future), outcome
