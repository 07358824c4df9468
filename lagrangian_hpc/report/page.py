"""A result's page: the decision, then why, then the detail."""

from collections.abc import Iterator, Sequence
from functools import partial

from lagrangian_hpc.report import verdict
from lagrangian_hpc.report.content import Chart, Content, Objective, Progress, Source
from lagrangian_hpc.report.figures.canvas import render
from lagrangian_hpc.report.figures.charts import draw_chart, in_words
from lagrangian_hpc.report.frame import html
from lagrangian_hpc.report.margins import why
from lagrangian_hpc.report.sections import Atlas, Gallery, Link, Page, Paragraph, Picture, Section
from lagrangian_hpc.report.words import listed

_BETWEEN = "No plan can be better than the bound, so the best possible one lies between the lines."


def page(
    source: Source, objective: Objective | None, content: Content | None, charts: Sequence[Chart]
) -> str:
    summary = source.summary
    headline, answer = verdict.opening(summary, objective, content)
    gallery = Gallery([picture(chart, summary.gap is not None) for chart in charts])
    whole = Page(
        source.options.get("title") or f"Report: {source.name}",
        headline,
        answer,
        content.figures if content else verdict.figures(summary, objective),
        [*_sections(source, objective, content, gallery)] if content else [gallery],
        [*source.notes, *verdict.broken_limits(summary)],
        _in_sweep(source),
        [verdict.search(summary)],
        source.run.settings,
    )
    return html(whole).decode()


def picture(chart: Chart, has_gap: bool = False) -> Picture:
    svg = render(partial(draw_chart, chart), "svg")
    caption = _BETWEEN if has_gap and isinstance(chart, Progress) else ""
    return Picture(chart.title, svg, in_words(chart), caption)


def _sections(
    source: Source, objective: Objective | None, content: Content, gallery: Gallery
) -> Iterator[Section]:
    if content.schedule:
        yield content.schedule
    thinned = f" One dot stands for {source.thinning}." * (source.thinning > 1)
    yield Atlas(content.coordinates, content.layers, content.caption + thinned, content.backdrop)
    yield from content.stations
    if objective := objective or content.measure:
        yield from why(source, objective)
    yield from content.service
    yield gallery
    yield from content.tables


def _in_sweep(source: Source) -> list[Paragraph]:
    if not (source.varied or source.sweep_page):
        return []
    values = [f"{key} = {value}" for key, value in source.varied.items()]
    varied = f", with {listed(values)}" if values else ""
    parts: list[str | Link] = [f"This is one case of a sweep{varied}. "]
    if source.sweep_page:
        parts.append(Link("Compare all the cases", source.sweep_page))
    return [parts]
