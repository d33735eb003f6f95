"""Run by Alembic, on the connection and in the transaction that `Database.upgrade` hands over."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], version_table="titov_version")
context.run_migrations()
