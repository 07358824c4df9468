"""A comparison in words, for the terminal and the page alike."""

from collections.abc import Iterator
from math import isnan

from lagrangian_hpc._phrases import counted, first_few
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE
from lagrangian_hpc.io.results.summary import EVALUATED
from lagrangian_hpc.report.differences import sites, users
from lagrangian_hpc.report.differences.comparison import Comparison, Pair
from lagrangian_hpc.report.outlines.outline import Measure
from lagrangian_hpc.report.words import Formatter, listed, round_number

_VERBS = {
    sites.GAINED: "gains",
    sites.LOST: "loses",
    sites.RESIZED: "resizes",
    sites.REPHASED: "changes the timing of",
}
_FATES = {
    users.BETTER: "better off",
    users.NEWLY_SERVED: "newly served",
    users.WORSE: "worse off",
    users.NO_LONGER_SERVED: "no longer served",
}
_NO_CHANGE = "no change"
MOST_CHANGES_NAMED, _MOST_SITES_NAMED = 5, 8


def headline(comparison: Comparison) -> str:
    before, after = comparison.before.name, comparison.after.name
    counts = comparison.sites["change"].value_counts()
    done = [f"{verb} {counted(counts[c], 'site')}" for c, verb in _VERBS.items() if c in counts]
    if not done:
        return f"“{after}” has the same stations as “{before}”."
    return f"Against “{before}”, “{after}” {listed(done)}."


def answer(comparison: Comparison) -> list[str]:
    """The objective, whether its change is owed to the plans, and who gains by it."""
    pair = comparison.measures["objective"]
    title, was, now = pair.after.title, written(pair.before), written(pair.after)
    if (change := change_of(pair)) != _NO_CHANGE:
        moves = "rises" if pair.change > 0 else "falls"
        objective = f"{title} {moves} by {change.lstrip('+-')}, from {was} to {now}."
    else:
        objective = f"{title} stays at {now}."
    return [" ".join([objective, *_doubt(comparison)]), _who(comparison.fates)]


def _doubt(comparison: Comparison) -> Iterator[str]:
    """Whether the gaps leave room for the other plan to be the better.

    Two plans of one job are just what they are. Where jobs or given stations are compared, each
    stands for the best that they allow, which lies between it and its bound.
    """
    spans = []
    for side in (comparison.before, comparison.after):
        summary = side.source.summary
        is_open = bool(comparison.job_changes) or summary.method == EVALUATED
        is_open &= (summary.gap or 0) > PROOF_TOLERANCE
        spans.append(
            sorted([summary.objective or 0, (summary.bound if is_open else summary.objective) or 0])
        )
    (low, high), (other_low, other_high) = spans
    if comparison.measures["objective"].change and low <= other_high and other_low <= high:
        yield "That is within the gaps, so a longer search could reverse it."


def _who(fates: users.Fates) -> str:
    counts, everyone = fates.counts, len(fates.table)
    if not everyone:
        return f"The two have no {fates.noun} in common."
    parts = [
        f"{counts[outcome]:,} {'is' if counts[outcome] == 1 else 'are'} {fate}"
        for outcome, fate in _FATES.items()
        if counts[outcome]
    ]
    return (
        f"Of {counted(everyone, fates.noun)}, {listed(parts or ['none is better or worse off'])}."
    )


def yardstick(fates: users.Fates) -> str:
    meaning, unit, trifle = fates.burden
    least = f"{round_number(trifle)} {'points' if unit == '%' else unit}"
    return f"Each {fates.noun} is judged by {meaning}. A change of up to {least} counts as none."


def warnings(comparison: Comparison) -> Iterator[str]:
    if changes := comparison.job_changes:
        more = len(changes) - MOST_CHANGES_NAMED
        rest = f"; and {more:,} more" if more > 0 else ""
        named = "; ".join(changes[:MOST_CHANGES_NAMED])
        yield f"The two are plans for different jobs: {named}{rest}."
    for side in (comparison.before, comparison.after):
        if violations := side.source.summary.violations:
            yield f"“{side.name}” breaks its job's rules: {'; '.join(violations)}."
    fates, thinning = comparison.fates, comparison.after.source.thinning
    if thinning > 1:
        yield f"There are too many {fates.noun}s to compare, so only one in {thinning:,} was."
    if fates.strangers:
        yield f"Left out, as only one of the two has them: {counted(fates.strangers, fates.noun)}."


def side_by_side(comparison: Comparison) -> list[tuple[str, ...]]:
    """Each measure's title, before, after and change."""
    pairs = comparison.measures.values()
    return [(pair.after.title, *map(written, pair), change_of(pair)) for pair in pairs]


def as_plain_text(comparison: Comparison) -> Iterator[str]:
    yield headline(comparison)
    for change, own in comparison.sites.groupby("change", sort=False):
        if change != sites.KEPT:
            yield f"  {change}: {first_few(own['site'], len(own), _MOST_SITES_NAMED)}"
    yield from (*answer(comparison), "")
    rows = [("", "Before", "After", "Change"), *side_by_side(comparison)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for title, *cells in rows:
        yield "  ".join([title.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
    yield from (f"Note: {warning}" for warning in warnings(comparison))


def edits(comparison: Comparison) -> list[str]:
    sides = comparison.before, comparison.after
    return [f"In “{side.name}”, {note}" for side in sides for note in side.source.notes]


def written(measure: Measure) -> str:
    return "not known" if isnan(measure.value) else measure.form(measure.value)


def change_of(pair: Pair) -> str:
    """With its sign, and a money's or a count's share of what it was."""
    if isnan(pair.change):
        return ""
    form = pair.after.of_change or pair.after.form
    if (text := signed(form)(pair.change)) == form(0):
        return _NO_CHANGE
    share = abs(pair.change / pair.before.value) if pair.before.value > 0 else 0
    has_share = pair.after.of_change is None and 0.0005 <= share < 10
    return f"{text} ({share:,.1%})" if has_share else text


def signed(form: Formatter) -> Formatter:
    def with_sign(change: float) -> str:
        size = form(abs(change))
        return size if size == form(0) else f"{'+' if change > 0 else '-'}{size}"

    return with_sign
