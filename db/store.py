"""Opens the database, brings it up to date, and hands out transactions."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast
from weakref import WeakSet

from sqlalchemy import Connection, create_engine, event
from sqlalchemy.exc import DatabaseError, IntegrityError
from sqlalchemy.orm import Session
from sqlalchemy.pool import ConnectionPoolEntry, QueuePool

from db import cipher
from db.base import new_id, utc_now
from db.errors import BusyError, LockedError, StoreError

MIGRATIONS = Path(__file__).parent / "migrations"
_STORES: "WeakSet[Store]" = WeakSet()  # of this process
_LEAST_INDEX_BYTES = 2**15


def revisions() -> list[str]:
    """Read from file names, as importing Alembic would slow every start."""
    return sorted(path.name[:4] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))


class Store:
    """Its owner must keep other processes from opening the file while this one does, since it may migrate."""

    def __init__(self, path: Path, backups: Path, passphrase: str | None = None) -> None:
        self.path = path
        if path.stat().st_size and not _is_encrypted(path):
            passphrase = None
        elif path.stat().st_size and not passphrase:
            raise LockedError(
                "The database is encrypted, or else damaged: give its passphrase in P300CLINIC_PASSPHRASE, "
                "or restore a backup."
            )
        self.reopen(passphrase)
        _STORES.add(self)
        try:
            with self.explained():
                self._bring_up_to_date(backups)
        except StoreError as error:
            self.close()
            if passphrase and "not a database" in str(error):
                raise LockedError("That passphrase does not open the database: try again.") from error
            raise

    def reopen(self, passphrase: str | None) -> None:
        """After `close`, when the file has been replaced by one under this passphrase."""
        self.passphrase = passphrase
        self.engine = create_engine(
            "sqlite://",
            module=cipher.driver(passphrase),
            creator=lambda: cipher.connect(self.path, passphrase),
            poolclass=QueuePool,
            hide_parameters=True,  # they hold names
        )
        event.listen(self.engine, "begin", _begin)
        event.listen(self.engine, "checkin", self._take_turns)

    def _take_turns(self, connection: object, entry: ConnectionPoolEntry) -> None:
        """With no room for the log's index, a connection shuts other processes out. So it is not kept open."""
        index = self.path.with_name(f"{self.path.name}-shm")
        if not index.exists() or index.stat().st_size < _LEAST_INDEX_BYTES:
            entry.close()

    def _revision(self) -> str | None:
        with self.engine.connect() as connection:
            kinds = {row.name: row.type for row in connection.exec_driver_sql("SELECT name, type FROM sqlite_master")}
            if kinds and ("alembic_version" not in kinds or not set(kinds.values()) <= {"table", "index"}):
                raise StoreError(f"{self.path.name} is not a P300 Clinic database: choose another data folder.")
            found = kinds and connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
        if found and found not in revisions():
            raise StoreError(
                f"This data has format {found}, from a newer P300 Clinic; this one reads up to "
                f"{revisions()[-1]}: upgrade the program."
            )
        return str(found) if found else None

    def _bring_up_to_date(self, backups: Path) -> None:
        found = self._revision()
        if found == revisions()[-1]:
            return
        if found:
            unique = new_id()[:4]
            (scratch := backups / f"scratch-{unique}").mkdir(0o700, parents=True, exist_ok=True)
            cipher.copy(self.path, scratch / self.path.name, self.passphrase)
            kept = backups / f"before-upgrade-{found}-{utc_now():%Y%m%dT%H%M%S}-{unique}"
            kept.mkdir(0o700)
            (scratch / self.path.name).replace(kept / self.path.name)  # so that half a copy never passes for one
            scratch.rmdir()
        from alembic import command
        from alembic.config import Config

        config = Config()
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        with self.engine.connect() as connection:
            raw: Any = connection.connection.driver_connection
            raw.execute("PRAGMA journal_mode=WAL")
            # SQLite alters a table by copying and dropping it, which must not cascade.
            raw.execute("PRAGMA foreign_keys=OFF")
            with connection.execution_options(writing=True).begin():
                config.attributes["connection"] = connection
                command.upgrade(config, "head")
        self.engine.dispose()

    def faults(self) -> list[str]:
        """What SQLite's own checks find."""
        with self.explained(), self.engine.connect() as connection:
            broken = [row[0] for row in connection.exec_driver_sql("PRAGMA integrity_check(10)") if row[0] != "ok"]
            orphaned = {row[0] for row in connection.exec_driver_sql("PRAGMA foreign_key_check")}
        return [*broken, *(f"rows of {table} have lost their owner" for table in sorted(orphaned))]

    @contextmanager
    def reading(self) -> Iterator[Session]:
        with self.explained(), Session(self.engine) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """All or nothing. Rows stay readable afterwards."""
        engine = self.engine.execution_options(writing=True)
        with self.explained(), Session(engine, expire_on_commit=False) as session, session.begin():
            yield session

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except IntegrityError as error:
            raise StoreError(f"That does not fit the stored record ({error.orig}): nothing was changed.") from error
        except (DatabaseError, cipher.driver(self.passphrase).DatabaseError) as error:
            if "database is locked" in str(getattr(error, "orig", error)):
                raise BusyError(
                    "Another copy of the app, or another program, is holding the database: let it finish or close it."
                ) from error
            raise StoreError(
                f"The database cannot be used ({getattr(error, 'orig', error)}): check that the disk has "
                "room and the data folder is writable, or restore a backup."
            ) from error

    def close(self) -> None:
        self.engine.dispose()


def _is_encrypted(path: Path) -> bool:
    """Does not touch a file that this process has open already.

    Closing any handle on a file drops all of the process's POSIX locks on it. Another process would then take itself
    for the last user and delete the write-ahead log, and what is written here afterwards would be lost.
    """
    for store in list(_STORES):
        pool = cast(QueuePool, store.engine.pool)
        if pool.checkedin() + pool.checkedout() and store.path.resolve() == path.resolve():
            return store.passphrase is not None
    return cipher.is_encrypted(path)


def _begin(connection: Connection) -> None:
    # A writer takes its lock at the start, so that two copies of the app queue up instead of failing.
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writing") else "BEGIN")
