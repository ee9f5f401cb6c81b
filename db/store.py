"""Opens the database, brings it up to date, and hands out transactions."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock
from sqlalchemy import Connection, create_engine, event, inspect
from sqlalchemy.exc import DatabaseError, IntegrityError
from sqlalchemy.orm import Session
from sqlalchemy.pool import QueuePool

from db.base import utc_now
from db.errors import StoreError

_MIGRATIONS = Path(__file__).parent / "migrations"


def revisions() -> list[str]:
    """Read from file names, as importing Alembic would slow every start."""
    return sorted(path.name[:4] for path in (_MIGRATIONS / "versions").glob("[0-9]*.py"))


class Store:
    def __init__(self, path: Path, backups: Path) -> None:
        self.path = path
        self.engine = create_engine("sqlite://", creator=self._connect, poolclass=QueuePool, hide_parameters=True)
        event.listen(self.engine, "begin", _begin)
        try:
            with self._explained():
                if self._revision() != revisions()[-1]:
                    with FileLock(path.with_suffix(".lock")):
                        self._migrate(backups)
        except StoreError:
            self.close()
            raise

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self.path, timeout=30, isolation_level=None, check_same_thread=False)
        try:
            for pragma in ("foreign_keys=ON", "synchronous=FULL", "secure_delete=ON"):
                connection.execute(f"PRAGMA {pragma}")
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    def _revision(self) -> str | None:
        with self.engine.connect() as connection:
            tables = inspect(connection).get_table_names()
            if tables and "alembic_version" not in tables:
                raise StoreError(f"{self.path} belongs to another program: choose another data folder.")
            found = tables and connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
        if found and found not in revisions():
            raise StoreError(
                f"This data has format {found}, from a newer P300 Clinic; this one reads up to "
                f"{revisions()[-1]}: upgrade the program."
            )
        return str(found) if found else None

    def _migrate(self, backups: Path) -> None:
        found = self._revision()  # another copy may have migrated while we waited for the lock
        if found == revisions()[-1]:
            return
        if found:
            self.copy_to(backups / f"before-upgrade-{found}-{utc_now():%Y%m%dT%H%M%S}.db")
        self.upgrade("head")

    def upgrade(self, revision: str) -> None:
        from alembic import command
        from alembic.config import Config

        config = Config()
        config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
        with self.engine.connect() as connection:
            driver: Any = connection.connection.driver_connection
            driver.execute("PRAGMA journal_mode=WAL")
            # SQLite alters a table by copying and dropping it, which must not cascade.
            driver.execute("PRAGMA foreign_keys=OFF")
            with connection.execution_options(writing=True).begin():
                config.attributes["connection"] = connection
                command.upgrade(config, revision)
        self.engine.dispose()

    def copy_to(self, path: Path) -> None:
        """A consistent copy, safe while others write."""
        path.touch(0o600)
        with closing(self._connect()) as source, closing(sqlite3.connect(path)) as target:
            source.backup(target)

    @contextmanager
    def reading(self) -> Iterator[Session]:
        with self._explained(), Session(self.engine) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """All or nothing. Rows stay readable afterwards."""
        engine = self.engine.execution_options(writing=True)
        with self._explained(), Session(engine, expire_on_commit=False) as session, session.begin():
            yield session

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except IntegrityError as error:
            raise StoreError(f"That does not fit the stored record ({error.orig}): nothing was changed.") from error
        except (DatabaseError, sqlite3.DatabaseError) as error:
            raise StoreError(
                f"The database cannot be used ({getattr(error, 'orig', error)}): check that the disk has "
                "room and the data folder is writable, or restore a backup."
            ) from error

    def close(self) -> None:
        self.engine.dispose()


def _begin(connection: Connection) -> None:
    # A writer takes its lock at the start, so that two copies of the app queue up instead of failing.
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writing") else "BEGIN")
