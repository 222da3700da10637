"""The record that the stages keep of what they decide."""

from dataclasses import dataclass, field

from darma.errors import Notice
from darma.reading.options import Decision


@dataclass
class Log:
    decisions: list[Decision] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    settled: dict[str, object] = field(default_factory=dict)
    """Options that repeat the decisions on a file too short to infer them from."""

    def decide(self, topic: str, message: str, **options: object) -> None:
        self.decisions.append(Decision(topic=topic, message=message))
        self.settled.update(options)

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=message))

    def absorb(self, other: "Log", prefix: str = "") -> None:
        """Take over the decisions and warnings of one file or sheet."""
        for decision in other.decisions:
            self.decide(decision.topic, prefix + decision.message)
        for warning in other.warnings:
            self.warn(warning.code, prefix + warning.message)
