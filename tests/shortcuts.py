"""Spares the tests work that each would only repeat."""

import gc
import os

import pytest

from db.store import Store


def pytest_collection():
    gc.set_threshold(50_000)  # as the command does


def pytest_collection_finish():
    gc.freeze()  # The libraries and the tests themselves stay to the end, so sweeping them finds nothing.


@pytest.fixture(scope="session", autouse=True)
def _new_databases_are_copies_of_the_first(tmp_path_factory):
    """The migrations take a quarter of a second. Encrypted databases, older ones and child processes still run them."""
    first = tmp_path_factory.mktemp("migrated") / "clinic.db"
    first.touch()
    Store(first, first.parent).close()
    migrate, pid = Store._bring_up_to_date, os.getpid()

    def copy_or_migrate(store, backups):
        if os.getpid() == pid and not store.passphrase and not store.path.stat().st_size:
            store.path.write_bytes(first.read_bytes())
        migrate(store, backups)

    with pytest.MonkeyPatch.context() as patched:
        patched.setattr(Store, "_bring_up_to_date", copy_or_migrate)
        yield
