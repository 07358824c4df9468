"""What a check has to say."""

from dataclasses import dataclass
from enum import StrEnum


class Grade(StrEnum):
    """Only a fault would stop a run. ABSENT is for an optional part."""

    OK = "ok"
    ABSENT = "absent"
    WARNING = "warning"
    FAULT = "fault"


@dataclass(frozen=True)
class Finding:
    grade: Grade
    subject: str
    text: str
    cure: str = ""

    def __str__(self) -> str:
        margin = f"{self.grade:<9}{self.subject:<12}"
        return margin + self.text + (f"\n{'':<{len(margin)}}Cure: {self.cure}" if self.cure else "")


@dataclass(frozen=True)
class Diagnosis:
    """All the `findings` of `doctor`. A run would work if there are no `faults`."""

    findings: list[Finding]

    @property
    def faults(self) -> list[str]:
        """The subjects that are at fault."""
        return [finding.subject for finding in self.findings if finding.grade is Grade.FAULT]
