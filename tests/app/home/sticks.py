"""Looks inside a stick's file, as whoever has its code could."""

from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import mkdtemp

from app.record.backup import backup_archive
from db import cipher


@contextmanager
def opened(file, code, beside):
    """Gives its database, and as one text all the rows and the names of its other files."""
    folder = Path(mkdtemp(dir=beside))
    backup_archive.unpack(backup_archive.unsealed(file, folder / "plain.zip", code), folder / "data")
    path = folder / "data/clinic.db"
    with closing(cipher.connect(path, code if cipher.is_encrypted(path) else None)) as database:
        tables = [
            name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        ]
        rows = [database.execute(f"SELECT * FROM {table}").fetchall() for table in tables]
        yield database, str([rows, [path.relative_to(folder).as_posix() for path in folder.rglob("*")]])
