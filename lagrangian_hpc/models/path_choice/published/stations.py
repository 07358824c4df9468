"""The planner's side of both reformulations: sizes, budget and queues, (3) to (11)."""

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc.models.path_choice.network import Network
from lagrangian_hpc.solvers import Constraints, Kind, Model


class Stations:
    """The planner's variables: `is_open` (y) and `wait` (q) by site, `is_built` (w) by its size.

    Only the given `sites` may open.
    """

    def __init__(self, model: Model, network: Network, sites: Ints) -> None:
        self._model, self._network, sizes = model, network, network.sizes
        every = np.arange(len(sizes.counts))
        fits = (network.smallest[sites, None] <= every) & (every <= network.largest[sites, None])
        place, self._size = np.nonzero(fits & (sizes.cost <= network.budget))
        self._site, count = sites[place], network.sites
        self.longest_wait = float(sizes.waits[-1])

        self.is_open = model.add_variables(count, Kind.BINARY, np.arange(count) < network.existing)
        self.is_built = model.add_variables(len(place), Kind.BINARY)
        self.wait = model.add_variables(count, upper=self.longest_wait)
        one_size = [(self._site, self.is_built, 1), (np.arange(count), self.is_open, -1)]
        model.add_constraints(Constraints.of(count, one_size, "=", 0))
        shares = sizes.cost[self._size] / (network.budget or 1.0)
        model.add_constraints(Constraints.one(self.is_built, shares, "<", 1))
        self._filled = self._add_queues()

    def _add_queues(self) -> Ints:
        """How full each segment of a queue's curve is (b). They start (sigma) in turn."""
        model, waits, count = self._model, self._network.sizes.waits, self._network.sites
        filled = model.add_variables((len(self._site), len(waits)), upper=1)
        started = model.add_variables((len(self._site), len(waits) - 1), Kind.BINARY)
        gates = np.column_stack([self.is_built, started])
        for lower, upper in ((filled, gates), (started, filled[:, :-1])):
            rows = np.arange(lower.size).reshape(lower.shape)
            model.add_constraints(
                Constraints.of(lower.size, [(rows, lower, 1), (rows, upper, -1)], "<", 0)
            )
        rises = self._site[:, None], filled, np.diff(waits, prepend=0.0)
        model.add_constraints(
            Constraints.of(count, [rises, (np.arange(count), self.wait, -1)], "=", 0)
        )
        return filled

    def carry(self, sites: Ints, variables: Ints, flows: Floats) -> None:
        """Each of these variables brings its flow to its site: (4) with (12) or (24)."""
        network = self._network
        lengths = np.diff(network.sizes.loads[self._size], prepend=0.0)
        terms = [(sites, variables, flows), (self._site[:, None], self._filled, -lengths)]
        self._model.add_constraints(Constraints.of(network.sites, terms, "=", 0))

    def sizes(self, values: Floats) -> dict[int, int]:
        built = values[self.is_built] > 0.5
        return dict(zip(self._site[built].tolist(), self._size[built].tolist(), strict=True))

    def cut_if_too_dear(self, values: Floats) -> Constraints | None:
        """For a design that passes the budget by less than the solver's tolerance."""
        built = values[self.is_built] > 0.5
        if self._network.sizes.cost[self._size[built]].sum() <= self._network.budget:
            return None
        return Constraints.one(self.is_built[built], 1, "<", built.sum() - 1)
