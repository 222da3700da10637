"""The record that the stages keep of what they decide."""

from dataclasses import dataclass, field

from darma.errors import InputError, Notice
from darma.reading.grid import Grid
from darma.reading.options import Decision


@dataclass
class Log:
    decisions: list[Decision] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    settled: dict[str, object] = field(default_factory=dict)
    """Options that repeat the decisions on a file too short to infer them from."""
    sheet: str | None = None
    """The sheet that is read, if it was chosen from several."""
    other_sheets: list[str] = field(default_factory=list)
    grid: Grid | None = None
    """The cells that were read, for a refusal to show."""
    strict: bool = False
    """A choice of series is on trial as a suggestion, and any doubt about it is a refusal."""

    def decide(self, topic: str, message: str, **options: object) -> None:
        self.decisions.append(Decision(topic=topic, message=message))
        self.settled.update(options)

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=message))

    def absorb(self, other: "Log", prefix: str = "") -> None:
        """Take over the decisions and warnings of one file, sheet or block."""
        self.grid = None if prefix else other.grid or self.grid
        self.settled |= {} if prefix else other.settled
        said = {each.message for each in self.decisions} | {each.message for each in self.warnings}
        for decision in other.decisions:
            if prefix + decision.message not in said:
                self.decide(decision.topic, prefix + decision.message)
        for warning in other.warnings:
            if prefix + warning.message not in said:
                self.warn(warning.code, prefix + warning.message)


def located(error: InputError, place: str) -> InputError:
    """The same error, saying which file or sheet it is about."""
    error.detail = f"{place}: {error.detail}"
    error.args = error.code, error.detail
    return error
