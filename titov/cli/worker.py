"""`titov worker`."""

from contextlib import suppress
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
    from titov.worker.service import serve

    with suppress(KeyboardInterrupt):
        serve(queue or ["default"], concurrency)
