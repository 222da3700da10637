"""Backup and restore. A backup is a data folder, whatever database and store it came from."""

import shutil
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import sqlalchemy as sa

from darma.errors import InputError
from service.backend.connections import Backend
from service.backend.database import migrate
from service.backend.settings import Settings
from service.fits.storage import read_intact
from service.fits.tables import StoredFit

# The first describes the target itself; the second names files that are not copied.
_NOT_COPIED = ("alembic_version", "loose_files")
_ROWS_AT_ONCE = 200


class Copied(NamedTuple):
    fits: int
    damaged: list[str]


def back_up(service: Backend, folder: Path) -> Copied:
    """Copy a consistent snapshot of a running service. The folder appears only when whole."""
    if folder.exists():
        raise InputError("backup_exists", f"{folder} exists already. Name a new folder.")
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=f".{folder.name}-", dir=folder.parent) as staging:
        partial = Path(staging) / "backup"
        with closing(_data_folder(partial, partial)) as backup:
            copied = _copy(service, backup)
        partial.rename(folder)
    return copied


def restore(folder: Path, service: Backend) -> Copied:
    """Fill an empty service from a backup of this or any earlier release."""
    if not (folder / "darma.sqlite").is_file():
        raise InputError("not_a_backup", f"{folder} is no backup: it has no darma.sqlite.")
    # The backup's schema may need migrating, and a backup is never changed.
    with tempfile.TemporaryDirectory() as staging:
        for file in folder.glob("darma.sqlite*"):
            shutil.copyfile(file, Path(staging) / file.name)
        with closing(_data_folder(Path(staging), folder)) as backup:
            return _copy(backup, service)


def _data_folder(database: Path, files: Path) -> Backend:
    store = (files.resolve() / "store").as_uri()
    settings = Settings.model_validate({"database_url": None, "store_url": store})
    backend = Backend(settings.model_copy(update={"data_dir": database.resolve()}))
    migrate(backend.engine)
    return backend


def _copy(source: Backend, target: Backend) -> Copied:
    with source.snapshots.begin() as reading, target.engine.begin() as writing:
        tables = _tables(writing)
        for table in tables:
            if writing.scalar(sa.select(sa.func.count()).select_from(table)):
                raise InputError(
                    "not_empty",
                    f"The database already has {table.name}. Restore into a new, empty one.",
                )
        fits = reading.execute(sa.select(StoredFit.id, StoredFit.path, StoredFit.checksum)).all()
        damaged = []
        for fit in fits:
            if content := read_intact(source.store, fit.path, fit.checksum):
                target.store.put(fit.path, content)
            else:
                damaged.append(fit.id)
        originals = {table.name: table for table in _tables(reading)}
        for table in tables:
            _copy_rows(reading, originals[table.name], writing, table)
    return Copied(len(fits) - len(damaged), damaged)


def _tables(connection: sa.Connection) -> list[sa.Table]:
    """Every table that the migrations made, parents first."""
    metadata = sa.MetaData()

    @sa.event.listens_for(metadata, "column_reflect")
    def keep_null_as_null(_inspector: object, _table: object, column: dict[str, Any]) -> None:
        if isinstance(column["type"], sa.JSON):
            column["type"] = sa.JSON(none_as_null=True)

    metadata.reflect(connection)
    return [table for table in metadata.sorted_tables if table.name not in _NOT_COPIED]


def _copy_rows(
    reading: sa.Connection, original: sa.Table, writing: sa.Connection, table: sa.Table
) -> None:
    query = _parents_first(original).execution_options(yield_per=_ROWS_AT_ONCE)
    rows = reading.execute(query).mappings()
    for batch in rows.partitions():
        writing.execute(table.insert(), [dict(row) for row in batch])
    counter = table.autoincrement_column
    if counter is not None and writing.dialect.name == "postgresql":
        sequence = sa.func.pg_get_serial_sequence(table.name, counter.name)
        writing.execute(sa.select(sa.func.setval(sequence, sa.func.max(counter))))


def _parents_first(table: sa.Table) -> sa.Select[*tuple[Any, ...]]:
    """Its rows, each after the one that it refers to, however deep they nest."""
    to_itself = [key for key in table.foreign_keys if key.column.table is table]
    if not to_itself:
        return sa.select(table)
    ((parent, own),) = [(key.parent, key.column) for key in to_itself]
    roots = sa.select(own.label("key"), sa.literal_column("0", sa.Integer).label("depth"))
    depths = roots.where(parent.is_(None)).cte("depths", recursive=True)
    children = sa.select(own, depths.c.depth + 1).join(depths, parent == depths.c.key)
    depths = depths.union_all(children)
    # An outer join, so that a row with no root fails the copy, and is not left out of it.
    return sa.select(table).outerjoin(depths, own == depths.c.key).order_by(depths.c.depth)
