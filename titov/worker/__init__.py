"""Running jobs: the Celery pool, the sweep beside it, and the broker between them."""
