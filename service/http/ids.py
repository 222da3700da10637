"""The id of a stored result, in a path or a cursor."""

from typing import Annotated

from fastapi import Path

ID = r"^[\w-]{1,64}$"
StoredId = Annotated[str, Path(pattern=ID)]
