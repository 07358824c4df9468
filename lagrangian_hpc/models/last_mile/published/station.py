"""One site's variables, constraints and waiting cuts, (30) to (42), for one site's model or all."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lagrangian_hpc._arrays import Floats, Indices, Ints, sum_by
from lagrangian_hpc.models.last_mile.equipment import Equipment
from lagrangian_hpc.models.last_mile.prepared import Prepared
from lagrangian_hpc.models.last_mile.published.formulation import (
    Form,
    Formulation,
    longest_stay,
    stay_tangent,
)
from lagrangian_hpc.solvers import Constraints, Kind, Model, Products, Terms


class Catchment(NamedTuple):
    """The households that may use a site, the paper's I_j, with their daily detour costs.

    `equipment` is that of this one site.
    """

    charges: Floats
    detours: Floats
    equipment: Equipment


def catchment_of(prepared: Prepared, site: int) -> Catchment:
    network, (starts, cells) = prepared.network, prepared.network.catchments
    household, slot = np.divmod(cells[starts[site] : starts[site + 1]], network.options.shape[1])
    charges = network.charges[household]
    detours = charges * network.detour[household, slot]
    return Catchment(charges, detours, prepared.equipment.at(np.array([site])))


class Station:
    """A site's part of a model.

    `is_open` is the paper's y_j and `serves[household, type]` its x_ijk. `built` is z_cjk, with an
    entry for each size of bank, whose type is in `kind` and number of chargers in `count`.
    A bank's load is a share of the most that it could be, and its stay is in charging times.
    """

    def __init__(
        self, model: Model, formulation: Formulation, catchment: Catchment, households: Kind
    ) -> None:
        self._formulation, self._catchment = formulation, catchment
        banks, reach = formulation.banks, catchment.charges.sum()
        most = catchment.equipment.most[0]
        self.kind = np.repeat(np.arange(len(most)), most)
        self.count = np.concatenate([np.arange(1, top + 1) for top in most])
        self._full_load = np.minimum(banks.capacity[np.arange(len(most)), most], reach)
        self._full_load[self._full_load == 0] = reach or 1.0
        longest = np.array([longest_stay(banks, kind, reach) for kind in range(len(most))])

        self.is_open = model.add_variables(1, Kind.BINARY)
        self.built = model.add_variables(len(self.kind), Kind.BINARY)
        self.serves = model.add_variables((len(catchment.charges), len(most)), households, upper=1)
        self._load = model.add_variables(len(most), upper=1)
        self._stay = model.add_variables(len(most), lower=1, upper=longest)
        for rule in self._rules():
            model.add_constraints(rule)
        is_linear = formulation.form is Form.MCCORMICK
        self._own_stay = self._add_envelope(model, longest) if is_linear else None

    def _rules(self) -> list[Constraints]:
        charges, (homes, kinds) = self._catchment.charges[:, None], self.serves.shape
        home, bank, capacity = np.arange(homes), np.arange(kinds), self._formulation.banks.capacity
        room = np.minimum(capacity[self.kind, self.count] / self._full_load[self.kind], 1.0)
        shares = charges / self._full_load
        return [
            Constraints.of(
                homes, [(home[:, None], self.serves, 1), (home, self.is_open, -1)], "<", 0
            ),
            Constraints.of(kinds, [(self.kind, self.built, 1), (bank, self.is_open, -1)], "<", 0),
            Constraints.of(kinds, [(bank, self.serves, shares), (bank, self._load, -1)], "=", 0),
            Constraints.of(kinds, [(bank, self._load, 1), (self.kind, self.built, -room)], "<", 0),
            # A household that adds no load still needs a charger.
            Constraints.of(
                kinds, [(bank, self.serves, 1), (self.kind, self.built, -homes)], "<", 0
            ),
            *(
                Constraints.one(self.built, self.count * weights[self.kind], "<", limit)
                for weights, limit in self._catchment.equipment.limits(0)
            ),
        ]

    def _add_envelope(self, model: Model, longest: Floats) -> Ints:
        """q_ijk. It is only ever pushed down, so the envelope needs no upper side."""
        own_stay = model.add_variables(self.serves.shape)
        row = np.arange(own_stay.size).reshape(own_stay.shape)
        terms: list[Terms] = [
            (row, own_stay, 1),
            (row, self._stay, -1),
            (row, self.serves, -longest),
        ]
        model.add_constraints(Constraints.of(row.size, terms, ">", np.tile(-longest, len(row))))
        return own_stay

    def costs(
        self, opening: float, charger_price: float = 0.0, prices: Floats | float = 0.0
    ) -> list[tuple[ArrayLike, ArrayLike]]:
        """The linear part of (29). `prices` are what each household pays to be served."""
        banks, unit = self._formulation.banks, self._formulation.unit
        terms: list[tuple[ArrayLike, ArrayLike]] = [
            (self.is_open, opening / unit),
            (self.built, (1 + charger_price) * self.hardware / unit),
            (self.serves, (self._catchment.detours - prices)[:, None] / unit),
        ]
        if self._own_stay is not None:
            offered = self._catchment.charges[:, None] / banks.throughput
            terms.append((self._own_stay, banks.time_cost * offered / unit))
        return terms

    @property
    def products(self) -> Products | None:
        if self._own_stay is not None:
            return None
        banks, unit = self._formulation.banks, self._formulation.unit
        offered = self._full_load / banks.throughput
        return Products(self._load, self._stay, banks.time_cost * offered / unit)

    @property
    def hardware(self) -> Floats:
        """The daily cost of each size of bank."""
        return self._formulation.banks.hardware[self.kind] * self.count

    def counts(self, values: Floats) -> Indices:
        """The chargers of each type in a solution."""
        chosen = values[self.built] > 0.5
        return sum_by(self.kind, self.count * chosen, len(self._load)).astype(np.int32)

    def waiting_cuts(self, values: Floats) -> list[Constraints]:
        """Cut (26) for each bank whose stay this solution understates."""
        cuts = []
        for size in np.flatnonzero(values[self.built] > 0.5):
            kind = self.kind[size]
            load, stay = self._load[kind], self._stay[kind]
            full = self._full_load[kind] / self._formulation.banks.throughput[kind]
            intercept, slope = stay_tangent(values[load] * full, self.count[size])
            slope *= full
            if values[stay] < intercept + slope * values[load]:
                weights = [1.0, -slope, -intercept - slope]
                cuts.append(Constraints.one([stay, load, self.built[size]], weights, ">", -slope))
        return cuts
