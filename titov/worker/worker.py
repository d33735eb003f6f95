"""A worker: a pool that solves, and a sweep beside it that recovers whatever was lost."""

import json
import os
import secrets
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import get_args

from titov import settings
from titov.errors import ServiceError
from titov.models import jobs, queues
from titov.models.database import Database
from titov.reports.figures import counted
from titov.solver.options import Method
from titov.worker import broker
from titov.worker.embedded import EmbeddedBroker
from titov.worker.logs import Outage, log

SWEEP_SECONDS = 0.5
# Ctrl-C reaches every process of a terminal, but only the worker is to act on it.
_POOL_PROGRAM = (
    "import json, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "from titov.worker.pool import main; main(**json.loads(sys.argv[1]))"
)


class Worker:
    """Inside `running`, call `sweep` about every `SWEEP_SECONDS`."""

    def __init__(
        self,
        database: Database,
        queue_names: Sequence[str],
        concurrency: int | None = None,
        methods: Sequence[Method] = get_args(Method),
    ) -> None:
        """The kernels of `methods` are loaded before the first job; any others when a job needs them."""
        self.id = f"titov@{secrets.token_hex(8)}"
        self.queues = list(dict.fromkeys(queue_names))
        self.concurrency = concurrency or _cores()
        self._database, self._methods = database, methods
        self._doorbell = broker.Doorbell()
        self._embedded = None if settings.broker_url() else EmbeddedBroker()
        self._database_outage, self._broker_outage = Outage("database"), Outage("broker")
        self._next_check_in = 0.0
        self._late: set[str] = set()

    @contextmanager
    def running(self) -> Iterator[None]:
        """On the way out, unfinished jobs are handed back at once."""
        for queue in self.queues:
            queues.check_queue(queue)
        settings.lease_seconds()  # A wrong setting is refused now, not at every claim.
        with ExitStack() as stack:
            stack.callback(self._doorbell.close)
            if self._embedded:
                stack.enter_context(self._embedded.in_use())
            else:
                self._doorbell.unanswered(self.queues[0])
            self._start_pool()
            stack.callback(self._leave)
            self._check_in()
            yield

    def sweep(self) -> None:
        self._mind_pool()
        waiting = []
        with self._database_outage.tolerated():
            self._check_in()
            self._recover()
            waiting = [queue for queue in self.queues if queues.has_work(self._database, queue)]
        with self._broker_outage.tolerated():
            if self._embedded:
                self._embedded.keep_running()
            for queue in self.queues:
                # One ring is enough, however long the queue: whoever answers it rings again.
                if not self._doorbell.unanswered(queue) and queue in waiting:
                    self._doorbell.ring(queue)

    def _start_pool(self) -> None:
        setup = {
            "worker": self.id,
            "queues": self.queues,
            "concurrency": self.concurrency,
            "methods": self._methods,
            "level": log.getEffectiveLevel(),
        }
        # Celery's variables, meant for some other program, would override our settings.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("CELERY_")}
        self._pool = subprocess.Popen(
            [sys.executable, "-P", "-c", _POOL_PROGRAM, json.dumps(setup)],
            env={"OPENBLAS_NUM_THREADS": "1", **environment},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
        )

    def _stop_pool(self) -> None:
        self._pool.terminate()
        try:
            self._pool.wait(1)
        except subprocess.TimeoutExpired:
            self._pool.kill()
        self._pool.communicate()

    def _mind_pool(self) -> None:
        if (code := self._pool.poll()) is None:
            return
        if code == 1:
            raise ServiceError("the pool of solving processes cannot start; its own error is above")
        log.warning("the pool ended with code %d; starting another", code)
        self._stop_pool()
        self._start_pool()

    def _check_in(self) -> None:
        if time.monotonic() >= self._next_check_in:
            name = f"{socket.gethostname()}:{os.getpid()}"
            queues.check_in(self._database, self.id, name, self.queues, self.concurrency)
            self._next_check_in = time.monotonic() + queues.ALIVE_SECONDS / 3

    def _recover(self) -> None:
        holders = jobs.holders(self._database)
        # After an outage every lease has run out, so a holder gets one more sweep in which to renew.
        late_before, self._late = self._late, {holder for holder, late in holders.items() if late}
        for holder, late in holders.items():
            worker, _, process = holder.rpartition("/")[0].partition("/")
            if worker == self.id and not _is_alive(int(process)):
                cause = "its process died, perhaps for lack of memory"
            elif late and holder in late_before:
                cause = "its worker fell silent and the lease ran out"
            else:
                continue
            queued, failed = jobs.take_back(self._database, holder, cause)
            if queued or failed:
                log.warning(
                    "a chunk was lost, as %s: %s queued again, %d failed",
                    cause,
                    counted(queued, "job"),
                    failed,
                )

    def _leave(self) -> None:
        self._stop_pool()
        try:
            mine = [holder for holder in jobs.holders(self._database) if holder.startswith(self.id)]
            handed = sum(jobs.hand_back(self._database, holder) for holder in mine)
            queues.check_out(self._database, self.id)
        except ServiceError as error:
            log.warning("stopped; unfinished jobs must wait for their leases to run out: %s", error)
        else:
            log.info("stopped; %s handed back", counted(handed, "job"))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _is_alive(process: int) -> bool:
    try:
        os.kill(process, 0)
    except OSError:
        return False
    return True
