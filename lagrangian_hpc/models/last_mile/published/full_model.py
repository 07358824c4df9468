"""All sites in one model: E_MIQP and E_MCC of section 4.5."""

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc.models.last_mile.equipment import CHARGER_BUDGET
from lagrangian_hpc.models.last_mile.prepared import Prepared
from lagrangian_hpc.models.last_mile.published.formulation import Formulation
from lagrangian_hpc.models.last_mile.published.station import Station, catchment_of
from lagrangian_hpc.solvers import Constraints, Kind, Model, Products


class FullModel:
    """The whole model, built by `add_site` for each site in turn, and then `link`."""

    def __init__(self, prepared: Prepared, formulation: Formulation) -> None:
        self._prepared, self._formulation = prepared, formulation
        self.model = Model(formulation.solver)
        self._stations: list[Station] = []

    def add_site(self) -> None:
        catchment = catchment_of(self._prepared, len(self._stations))
        self._stations.append(Station(self.model, self._formulation, catchment, Kind.BINARY))

    def link(self) -> None:
        """Add what ties the sites together, (5) and (10) to (12), and the objective."""
        network, stations = self._prepared.network, self._stations
        self._serves = np.concatenate([station.serves for station in stations])
        household = network.catchments[1][:, None] // network.options.shape[1]
        self.model.add_constraints(
            Constraints.of(len(network.charges), [(household, self._serves, 1)], "=", 1)
        )

        is_open = np.concatenate([station.is_open for station in stations])
        built = np.concatenate([station.built for station in stations])
        hardware = np.concatenate([station.hardware for station in stations])
        equipment = self._prepared.equipment
        site_uses = equipment.opening_uses[:, :CHARGER_BUDGET]
        spending = [*((is_open, use) for use in site_uses.T), (built, hardware)]
        self._limits = [
            (*spending[limit], self._prepared.limits[limit])
            for limit in self._prepared.limits_at_risk
        ]
        for variables, uses, limit in self._limits:
            shares = np.divide(uses, limit or 1.0, out=np.full(len(uses), 2.0), where=uses <= limit)
            self.model.add_constraints(Constraints.one(variables, shares, "<", 1.0))

        pairs = zip(stations, equipment.opening_cost, strict=True)
        costs = [term for station, cost in pairs for term in station.costs(cost)]
        parts = [products for station in stations if (products := station.products) is not None]
        products = Products(*map(np.concatenate, zip(*parts, strict=True))) if parts else None
        self.model.set_objective(*costs, products=products)

    def read(self, values: Floats) -> tuple[Indices, Indices, Indices]:
        """Each household's option and charger type, and each site's counts."""
        network = self._prepared.network
        cell, chosen = np.nonzero(values[self._serves] > 0.5)
        household, option = np.divmod(network.catchments[1][cell], network.options.shape[1])
        slot, kind = np.zeros((2, len(network.charges)), np.int32)
        slot[household], kind[household] = option, chosen
        return slot, kind, np.array([station.counts(values) for station in self._stations])

    def waiting_cuts(self, values: Floats) -> list[Constraints]:
        return [cut for station in self._stations for cut in station.waiting_cuts(values)]

    def cuts_against_slips(self, values: Floats) -> list[Constraints]:
        """Rule out what breaks a limit or a bank's capacity by less than a solver can see."""
        capacity, is_set, cuts = self._prepared.banks.capacity, values > 0.5, []
        for variables, uses, limit in self._limits:
            if uses @ is_set[variables] > limit:
                chosen = variables[is_set[variables] & (uses > 0)]
                cuts.append(Constraints.one(chosen, 1, "<", len(chosen) - 1))
        for site, station in enumerate(self._stations):
            loads = catchment_of(self._prepared, site).charges @ is_set[station.serves]
            for kind, count in enumerate(station.counts(values)):
                users = station.serves[is_set[station.serves[:, kind]], kind]
                if loads[kind] > capacity[kind, count] or (len(users) and not count):
                    larger = station.built[(station.kind == kind) & (station.count > count)]
                    cuts.append(
                        Constraints.of(1, [(0, users, 1), (0, larger, -1)], "<", len(users) - 1)
                    )
        return cuts
