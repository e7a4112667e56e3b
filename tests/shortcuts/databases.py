"""Databases on one real server. A warehouse is migrated once, and copied for each test."""

from itertools import count

from pipeline.core.postgres import engine_for
from pipeline.warehouse.location import open_warehouse

# This server's data need not outlive a power cut.
_SETTINGS = {
    "fsync": "off",
    "full_page_writes": "off",
    "synchronous_commit": "off",
    "autovacuum": "off",
}


class Databases:
    def __init__(self, url):
        self._url, self._numbers, self._migrated = url, count(1), None
        for name, value in _SETTINGS.items():
            self._run(f"alter system set {name} = {value}")
        self._run("select pg_reload_conf()")
        # Each connection would otherwise hash the password 4,096 times.
        self._run(f"set scram_iterations = 1; alter role current_user password '{url.password}'")

    def new(self, template="template1"):
        name = f"test_{next(self._numbers)}"
        self._run(f"create database {name} template {template} strategy file_copy")
        return self._url.set(database=name).render_as_string(hide_password=False)

    def new_warehouse(self, like=None):
        if self._migrated is None:
            with open_warehouse(self.new()) as self._migrated:
                pass
        with open_warehouse(self.new((like or self._migrated).url.database)) as warehouse:
            with warehouse.transaction() as transaction:
                transaction.sql("update warehouse_identity set identity = default")
            return warehouse

    def drop(self, warehouse):
        self._run(f"drop database {warehouse.url.database} with (force)")

    def _run(self, statement):
        with engine_for(self._url).connect() as connection:
            connection.execution_options(isolation_level="AUTOCOMMIT").exec_driver_sql(statement)
