"""What all tables share."""

import uuid
from collections.abc import Iterable
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import JSON, CheckConstraint, Dialect, ForeignKey, MetaData, String, TypeDecorator
from sqlalchemy.orm import DeclarativeBase, Mapped, MappedColumn, mapped_column

from db.terms import AlarmKind, Audience, Mode, Origin, Outcome, Reason


def new_id() -> str:
    return str(uuid.uuid4())


def derived_id(*parts: str) -> str:
    """An id computed from its parts, so that every laptop gets the same one."""
    return str(uuid.uuid5(uuid.NAMESPACE_OID, "\n".join(parts)))


def utc_now() -> datetime:
    """Times are stored in UTC, without a zone."""
    return datetime.now(UTC).replace(tzinfo=None)


def local(stored: datetime) -> datetime:
    return stored.replace(tzinfo=UTC).astimezone()


class _Term(TypeDecorator[StrEnum]):
    """A column of text that is read as a member of an enum."""

    impl = String
    cache_ok = True

    def __init__(self, members: type[StrEnum]) -> None:
        super().__init__()
        self.members = members

    def process_result_value(self, value: str | None, dialect: Dialect) -> StrEnum | None:
        return None if value is None else self.members(value)


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "ix": "ix_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_name)s",
            "ck": "ck_%(table_name)s_%(constraint_name)s",
        }
    )
    type_annotation_map = {
        list[str]: JSON,
        AlarmKind: _Term(AlarmKind),
        Audience: _Term(Audience),
        Mode: _Term(Mode),
        Origin: _Term(Origin),
        Outcome: _Term(Outcome),
        Reason: _Term(Reason),
    }

    id: Mapped[str] = mapped_column(String(36), primary_key=True, default=new_id, sort_order=-1)


def owned_by(table: str) -> MappedColumn[Any]:
    """A foreign key to the row that owns this one. Deleting the owner deletes this row too."""
    return mapped_column(ForeignKey(f"{table}.id", ondelete="CASCADE"), index=True)


def one_of(column: str, values: Iterable[str]) -> CheckConstraint:
    return CheckConstraint(f"{column} IN ({', '.join(repr(str(value)) for value in values)})", name=column)
