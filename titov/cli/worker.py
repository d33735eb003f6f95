"""`titov worker`."""

import signal
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Annotated

import typer


def worker(
    queue: Annotated[
        list[str] | None,
        typer.Option(
            "--queue", metavar="QUEUE", help="A queue to serve; repeat for more.", show_default="default"
        ),
    ] = None,
    concurrency: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Processes that solve.", show_default="one a core")
    ] = None,
) -> None:
    """Solve queued jobs and fire schedules, until stopped."""
    stopped = _listen_for_stop()
    from titov.worker.service import serve

    serve(queue or ["default"], concurrency, stopped)


def _listen_for_stop() -> Callable[[float], bool]:
    """Returns a function that waits so many seconds for Ctrl-C or SIGTERM. A second one interrupts.

    The first is only noted, because an exception raised in the middle of a driver's work can get lost.
    """
    signals: SimpleQueue[int] = SimpleQueue()

    def note(number: int, _: object) -> None:
        signals.put(number)
        signal.signal(number, signal.default_int_handler)

    def stopped(seconds: float) -> bool:
        try:
            return bool(signals.get(timeout=seconds))
        except Empty:
            return False

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, note)
    return stopped
