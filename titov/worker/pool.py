"""The program that a worker runs beside its sweep: Celery, with its pool of solving processes.

It has a process of its own because it forks, and so must never hold a database connection.
"""

import gc
import logging
import os
import signal
import sys
import threading
import time
import warnings
from contextlib import suppress
from typing import Any

import billiard
from celery.app.trace import setup_worker_optimizations
from celery.concurrency import prefork
from celery.exceptions import CPendingDeprecationWarning
from kombu.transport import redis

from titov import settings
from titov.solver.compiling import warm_up
from titov.solver.options import Method
from titov.worker import broker, embedded, logs
from titov.worker.logs import log
from titov.worker.tasks import app


class _ForgivingChannel(redis.Channel):  # type: ignore[misc]
    """kombu lets a list item that is not one of its envelopes end the whole worker."""

    # Nor is a ring worth putting back; where that fails, kombu pickles it into a file.
    do_restore = False

    def _brpop_read(self, **options: Any) -> Any:
        try:
            return super()._brpop_read(**options)
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            log.warning("dropped a malformed message: %s: %s", type(error).__name__, error)
            return True


class _AlertPool(prefork.TaskPool):  # type: ignore[misc]
    """A dead process's slot takes no message until Celery looks for the dead, which it does every 5 s."""

    def register_with_event_loop(self, loop: Any) -> None:
        super().register_with_event_loop(loop)
        loop.call_repeatedly(0.25, self.maintain_pool)


def main(worker: str, queues: list[str], concurrency: int, methods: list[Method], level: int) -> None:
    logs.set_up(level)
    threading.Thread(target=_follow_worker, daemon=True).start()
    warm_up(methods, log.warning)
    # Collecting what is loaded by now would only copy it into each forked process, and jobs leave few cycles.
    gc.freeze()
    gc.set_threshold(100_000)
    redis.Transport.Channel = _ForgivingChannel
    app.conf.update(broker_url=broker.url(), broker_use_ssl=broker.tls())
    app.log.setup(level)
    # The sweep reports dead processes, and says what became of their jobs.
    for logger in (billiard.get_logger(), logging.getLogger("celery.worker.request")):
        logger.setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", category=CPendingDeprecationWarning)
    setup_worker_optimizations(app, worker)
    signal.signal(signal.SIGTERM, _stop)
    app.WorkController(
        hostname=worker,
        queues=[broker.key(queue) for queue in queues],
        concurrency=concurrency,
        pool_cls=_AlertPool,
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
        ready_callback=lambda _: log.info("ready for jobs"),
    ).start()


def _follow_worker() -> None:
    """The worker holds the other end of stdin, so that closes only if the worker is killed."""
    os.read(sys.stdin.fileno(), 1)
    if not settings.broker_url():
        time.sleep(0.1)  # The dying worker's locks may outlast its pipes by a moment.
        embedded.stop_if_unused()
    os.kill(os.getpid(), signal.SIGTERM)


def _stop(*_: object) -> None:
    """Celery's own shutdown would wait for solves and for the broker. Here nothing needs saving."""
    for process in billiard.active_children():
        with suppress(OSError):
            os.kill(process.pid, signal.SIGKILL)
            os.waitpid(process.pid, 0)
    os._exit(0)
