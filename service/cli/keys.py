"""`darma keys`: make, list and revoke API keys."""

import re
import sys
import time
from datetime import UTC, datetime
from typing import Annotated

import typer

from darma.errors import InputError
from service.access.keys import REFRESH_SECONDS, create_key, list_keys, revoke_key
from service.backend.caller import Scope
from service.backend.database import now
from service.cli.environment import DataDir, opened, settings_for
from service.cli.terminal import plain_console, plain_table

keys = typer.Typer(no_args_is_help=True, help="Make, list and revoke API keys.")


@keys.command()
def create(
    name: Annotated[str, typer.Argument(help="Who or what will hold it.")],
    scope: Annotated[Scope, typer.Option(help="Each includes those before it.")] = "read",
    prefix: Annotated[
        str | None, typer.Option(help="It reaches only series and panels whose names start so.")
    ] = None,
    expires: Annotated[datetime | None, typer.Option(help="When it stops working, in UTC.")] = None,
    data_dir: DataDir = None,
) -> None:
    """Print a new key. Once any key exists, every request needs one."""
    if prefix is not None and not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]{0,99}", prefix):
        raise InputError("invalid_option", "--prefix must be the start of a name, such as risk-.")
    expires_at = expires.replace(tzinfo=UTC) if expires else None
    if expires_at and expires_at <= now():
        raise InputError("invalid_option", "--expires lies in the past.")
    with opened(settings_for(data_dir)) as backend, backend.write() as session:
        key = create_key(session, name, scope, prefix=prefix, expires_at=expires_at)
    _wait_until_in_force()
    print(key)
    # Naming the database shows at once if it is not the one that the service uses.
    note = f"Keep this key now: it cannot be shown again. It opens {backend.engine.url!r}."
    print(note, file=sys.stderr)


@keys.command("list")
def show(data_dir: DataDir = None) -> None:
    """List the keys, without their secrets."""
    table = plain_table()
    for heading in ("id", "name", "scope", "created", "revoked", "expires", "prefix"):
        table.add_column(heading)
    with opened(settings_for(data_dir)) as backend:
        for key in list_keys(backend):
            times = (
                f"{at:%Y-%m-%d %H:%MZ}" if at else ""
                for at in (key.created_at, key.revoked_at, key.expires_at)
            )
            table.add_row(key.id, key.name, key.scope, *times, key.prefix or "")
    plain_console().print(table)


@keys.command()
def revoke(key_id: Annotated[str, typer.Argument(metavar="ID")], data_dir: DataDir = None) -> None:
    """Revoke a key for good. Revoking the last one does not open the service."""
    with opened(settings_for(data_dir)) as backend, backend.write() as session:
        revoke_key(session, key_id)
    _wait_until_in_force()
    print(f"The key {key_id} is revoked.")


def _wait_until_in_force() -> None:
    time.sleep(REFRESH_SECONDS)
