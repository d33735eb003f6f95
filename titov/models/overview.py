"""The state of the whole pipeline, as `titov status` shows it."""

import math
from dataclasses import asdict
from typing import Any

from titov.models import batches, queues
from titov.models.database import Database

RECENT_BATCHES = 10


def overview(database: Database) -> dict[str, list[dict[str, Any]]]:
    workers, backlog = queues.live_workers(database), queues.backlog(database)

    def describe(queue: str) -> dict[str, Any]:
        own = [(batch, status, count) for name, batch, status, count in backlog if name == queue]
        counts = {
            key: sum(count for _, status, count in own if status == key) for key in ("queued", "running")
        }
        rate = sum(batches.rate(database, batch) for batch in {batch for batch, _, _ in own})
        served_by = sum(queue in worker["queues"] for worker in workers)
        return {"name": queue, **counts, "workers": served_by, **pace(sum(counts.values()), rate)}

    names = {name for name, *_ in backlog}.union(*(worker["queues"] for worker in workers))
    return {
        "batches": [
            asdict(batches.progress(database, batch)) | {"queue": batch.queue, "submitted": batch.created_at}
            for batch in batches.recent(database, RECENT_BATCHES)
        ],
        "queues": [describe(name) for name in sorted(names)],
        "workers": workers,
    }


def pace(unfinished: int, rate: float) -> dict[str, Any]:
    return {"jobs_per_second": round(rate, 3), "seconds_left": math.ceil(unfinished / rate) if rate else None}
