"""What a caller tells the reader, and what the reader hands back."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from darma.errors import InputError
from darma.history import History

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
Proposal = dict[str, str | list[str]]
"""Options that might settle a refusal, by name."""


class Upload(NamedTuple):
    """A file as it arrived. The format is told from the bytes, never from the name."""

    name: str
    content: bytes


class ReadOptions(BaseModel):
    """How to read a file. Whatever is left out is inferred, or refused if it is ambiguous."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    date: str | None = Field(None, description="The column of dates.")
    parts: list[str] | None = Field(None, description="The series that are the parts, in order.")
    total: str | None = Field(
        None, description="The series that the parts are shares of, or 100 or 1."
    )
    remainder: str = Field(
        "other", min_length=1, description="The name for what the parts leave of the total."
    )
    covariates: list[str] | None = Field(
        None, description="Series that help to explain the shares, and are not parts."
    )
    start: dt.date | None = Field(None, description="Leave out rows before this date.")
    end: dt.date | None = Field(None, description="Leave out rows after this date.")
    name: str | None = Field(None, description="In a long table, the column of part names.")
    value: str | None = Field(None, description="In a long table, the column of values.")
    where: list[str] | None = Field(
        None,
        description="Keep only the series with a label: COLUMN=LABEL or section=HEADING.",
    )
    frequency: (
        Literal["daily", "weekly", "monthly", "quarterly", "half-yearly", "yearly"] | None
    ) = Field(None, description="Which rows to read, where years, quarters and months are stacked.")
    sheet: str | None = Field(None, description="A workbook's sheet, by name or number from 1.")
    date_order: DateOrder | None = Field(None, description="How to read a date like 01/02/03.")
    decimal: DecimalMark | None = Field(
        None, description="The decimal mark, where 1.234 leaves doubt."
    )
    encoding: str | None = Field(None, description="The code page of text that is not Unicode.")
    cells: str | None = Field(
        None, description="The block to read, such as B5:H120. Its first row is the header."
    )
    week_53: int | None = Field(
        None, ge=1600, lt=2300, description="A year that has a week 53, though ISO gives it none."
    )
    days_off: list[dt.date] | None = Field(
        None, max_length=1000, description="Coming holidays, which business days skip."
    )

    @property
    def named_series(self) -> list[str]:
        return [*(self.parts or ()), *(self.covariates or ()), *filter(None, [self.total])]


@dataclass(frozen=True)
class ReadLimits:
    """Bounds on a request's files, taken together."""

    max_bytes: int = 50 * 2**20
    max_rows: int = 100_000
    max_parts: int = 200
    max_unpacked_bytes: int = 250 * 2**20
    max_json_depth: int = 32


class Decision(BaseModel):
    """One choice that the reader made."""

    model_config = ConfigDict(frozen=True)

    topic: str = Field(description="What was decided, such as encoding, dates or parts.")
    message: str


@dataclass(frozen=True)
class Reading:
    """A history, how it was read, and the options that read the file's next edition alike."""

    history: History
    decisions: tuple[Decision, ...]
    options: ReadOptions
    columns: tuple[str, ...]
    """The table's series, used or not, by names that `parts` and `total` take."""
    descriptions: Mapping[str, str] = field(default_factory=dict)
    """What the file says of those columns whose names are codes."""
    left_out: tuple[str, ...] = ()
    """The columns with numbers in them that are no part, total or covariate."""


class Suggestion(BaseModel):
    """Options with which a refused file has been read."""

    model_config = ConfigDict(frozen=True)

    label: str = Field(description="A few words for a button.", examples=["Total: Assets"])
    options: Proposal = Field(
        description="Reading options. Send the file again with these in place of their namesakes.",
        examples=[{"total": "Assets"}],
    )


class Refusal(InputError):
    """A file cannot be read as it is. Each of `suggestions` is known to read it."""

    suggestions: tuple[Suggestion, ...] = ()
    grid: tuple[tuple[str, ...], ...] = ()
    """If the layout is at fault, the top of the sheet: column letters, then numbered rows."""

    def __init__(self, code: str, detail: str, proposals: Iterable[Proposal] = ()) -> None:
        super().__init__(code, detail)
        self.descriptions: Mapping[str, str] = {}
        self.proposals = list(proposals)
        """Untried, and so never shown: see advice.py."""


class ColumnsError(Refusal):
    """The table was read, but its series make no history. `columns` has those to choose from."""

    columns: tuple[str, ...] = ()
