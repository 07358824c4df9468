"""What an export says of the whole result, beside its tables."""

from collections.abc import Iterator
from typing import NamedTuple

from lagrangian_hpc.io.results.summary import FORMAT_VERSION, Summary
from lagrangian_hpc.report import verdict
from lagrangian_hpc.report.content import Content, Objective, Source


class Fact(NamedTuple):
    """`key` is for programs, and `title` for readers."""

    key: str
    title: str
    value: str | float | None


class Facts(NamedTuple):
    """`notes` are warnings, and `answer` is the report's opening."""

    headline: str
    notes: list[str]
    answer: list[str]
    figures: list[Fact]
    run: list[Fact]


def facts_of(source: Source, objective: Objective | None, content: Content | None) -> Facts:
    summary = source.summary
    headline, answer = verdict.opening(summary, objective, content)
    notes = [*source.notes, *verdict.broken_limits(summary)]
    currency = source.options.get("currency")
    run = [
        Fact("result", "Result", source.name),
        *(Fact(f"varied.{key}", f"Varied: {key}", text) for key, text in source.varied.items()),
        *([Fact("currency", "Currency", currency)] if currency else []),
        Fact("model", "Model", summary.model),
        Fact("method", "Method", summary.method),
        Fact("status", "Status", summary.status),
        Fact("version", "Release of lagrangian-hpc", summary.version),
        Fact("format_version", "Format version", FORMAT_VERSION),
    ]
    return Facts(headline, notes, answer, [*_figures(summary, objective)], run)


def _figures(summary: Summary, objective: Objective | None) -> Iterator[Fact]:
    if objective:
        yield Fact("objective", objective.name, summary.objective)
        yield Fact("bound", "Proven bound on that", summary.bound)
        yield Fact("gap", "Gap", summary.gap)
    for key, value in (summary.counts | summary.measures).items():
        yield Fact(key, key.replace("_", " ").capitalize(), value)
    for part, cost in summary.costs.items():
        yield Fact(f"costs.{part}", f"Cost: {part}", cost)
