"""One search as the backends see it: its clock, its lazy cuts and its best findings."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.solvers.parts import TOLERANCE, Constraints, Search

_LONGEST_SECONDS = 1e9
_SEEDS = 2_000_000_000
# Solvers write a number this large for "no bound".
_INFINITE = 1e19


class Watch:
    """Objectives and bounds are those of a minimum. `sign` turns them back for the caller."""

    def __init__(self, search: Search, sign: float) -> None:
        self._search, self._sign = search, sign
        self.gap, self.seed = search.gap, search.seed % _SEEDS
        self.branch_early = search.branch_early
        self.bound, self.objective = -inf, inf
        self.values: Floats | None = None
        self.cuts: list[Constraints] = []
        self._known: set[bytes] = set()
        self._failure: BaseException | None = None

    @property
    def seconds_left(self) -> float:
        return min(self._search.deadline.seconds_left, _LONGEST_SECONDS)

    @property
    def must_stop(self) -> bool:
        if self._failure is not None or self._search.deadline.has_passed():
            return True
        return self._search.should_stop is not None and self._search.should_stop()

    def broken_cuts(self, values: Floats) -> list[Constraints]:
        """The lazy cuts that refuse this candidate. New ones are also appended to `cuts`."""
        broken = []
        for rows in self._search.lazy_cuts(values) if self._search.lazy_cuts else ():
            # A miss that a solver would forgive could be cut off again and again.
            forgiven = 2 * TOLERANCE * np.maximum(abs(rows.sides), 1.0)
            for row in np.flatnonzero(rows.misses(values) > forgiven).tolist():
                broken.append(cut := rows if len(rows) == 1 else rows[row : row + 1])
                parts = cut.matrix.indices, cut.matrix.data, cut.senses, cut.sides
                if (key := b"".join(part.tobytes() for part in parts)) not in self._known:
                    self._known.add(key)
                    self.cuts.append(cut)
        return broken

    def note_solution(self, values: Floats, objective: float) -> None:
        if objective < self.objective and self._failure is None:
            self.values, self.objective = values, objective
            if self._search.on_solution:
                self._search.on_solution(values, self._sign * objective)

    def note_bound(self, bound: float) -> None:
        if self.bound < bound and abs(bound) < _INFINITE and self._failure is None:
            self.bound = bound
            if self._search.on_bound:
                self._search.on_bound(self._sign * bound)

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """For callbacks, whose exceptions a solver would swallow. See `raise_failure`."""
        try:
            yield
        except BaseException as error:
            self._failure = self._failure or error

    def raise_failure(self) -> None:
        if self._failure is not None:
            raise self._failure
