"""Some rows of demand and their sites as a mixed-integer program, which no plan of theirs beats."""

from collections.abc import Collection, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints, sum_by
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.mip.queue_curves import queue_curve
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain
from lagrangian_hpc.models.last_mile.problem import NO_SITE
from lagrangian_hpc.solvers import Constraints, Kind, Model, Terms
from lagrangian_hpc.solvers.parts import Sense

# In the site scale: the model's unit of money. In that unit: the most that anything costs.
_UNIT, _DEAREST = 0.01, 1e9
# In the price scale. A solver's rounding would count for too much on steeper tangents.
_STEEPEST = 1e4


class Rows(NamedTuple):
    """Demand that is served in one piece if it `is_whole`, and else in any shares.

    Row `row[n]` may use `site[n]`, or go unserved at NO_SITE, at `cost[n]` for all its charges.
    It may use no bank that is too small for its `lightest` household.
    """

    charges: Floats
    is_whole: bool
    lightest: Floats
    row: Ints
    site: Indices
    cost: Floats


class Choice(NamedTuple):
    """The `counts` by site and type, and the `share` of each `option` that each `kind` serves."""

    counts: Indices
    option: Ints
    kind: Ints
    share: Floats


class Formulation:
    """A *bank* is a site and a type, and has one *size* at most. Its queue is a `queue_curve`.

    The sites that the `domain` shuts are left out, and the others have these `limits` to share.
    It may be part of a larger `model`, whose maker then sets the objective. By type and count, the
    curves are exact at the loads that they are `touching`.
    """

    def __init__(
        self,
        instance: Instance,
        domain: Domain,
        rows: Rows,
        limits: Floats,
        tolerance: float,
        model: Model | None = None,
        touching: Mapping[tuple[int, int], Collection[float]] = {},
    ) -> None:
        self.model, self.unit = model or Model("highs"), _UNIT * instance.site_scale
        self._instance, self._rows, self._shape = instance, rows, domain.most.shape
        self._costs: list[tuple[Ints, ArrayLike]] = []
        self.sites = np.flatnonzero(domain.may_open)
        self._place = np.full(instance.network.sites + 1, -1)
        self._place[self.sites] = np.arange(len(self.sites))
        self._equipment = domain.equipment(instance).at(self.sites)
        self._add_stations(domain.must_open[self.sites])
        self._works = self._add_works()
        for limit in instance.limits_at_risk:
            self._add(1, self.use(limit), "<", limits[limit] / instance.grain[limit])
        self._constant = self._add_service()
        self._add_queues(tolerance, touching)
        if model is None:
            terms, constant = self.costs()
            self.model.set_objective(*terms, constant=constant)

    def costs(self, weight: float = 1.0) -> tuple[list[tuple[Ints, Floats]], float]:
        """The objective's terms and its constant."""
        terms = [
            (at, weight * np.minimum(np.divide(c, self.unit), _DEAREST)) for at, c in self._costs
        ]
        return terms, weight * self._constant / self.unit

    def use(self, limit: int, factor: float = 1.0) -> list[Terms]:
        """One row: the use of a limit, in grains."""
        equipment, factor = self._equipment, factor / self._instance.grain[limit]
        uses = [(variables, equipment.works_uses[limit] * each) for variables, each in self._works]
        uses.append((self.is_open, equipment.opening_uses[:, limit]))
        uses.append((self._sized, self._count * equipment.charger_uses[self._kind, limit]))
        return [(0, variables, factor * use) for variables, use in uses]

    def chargers(self, factor: float) -> Terms:
        """A row for each bank: its count."""
        return self._bank, self._sized, factor * self._count

    def pin_works(self) -> None:
        """Let the works be no more than the chargers need, even where more would seem to pay."""
        equipment, site, adds = self._equipment, np.arange(len(self.sites)), self._new > 0
        grows = self._site[adds], self._sized[adds], -1
        self._add(len(site), [(site, self._expands, 1), grows], "<", 0)
        if not equipment.grid_per_kw:
            return
        scale, is_beyond = (
            equipment.kw.max() or 1.0,
            self.model.add_variables(len(site), Kind.BINARY),
        )
        most = equipment.most @ equipment.kw / scale
        paid = site, self._beyond_spare, 1
        self._add(len(site), [paid, (site, is_beyond, -most)], "<", 0)
        power = self._site, self._sized, -self._new * equipment.kw[self._kind] / scale
        spare = site, is_beyond, np.minimum(equipment.spare_kw / scale, most)
        self._add(len(site), [paid, power, spare], "<", 0)

    def choice_in(self, values: Floats) -> Choice:
        counts, built = np.zeros(self._shape, np.int32), values[self._sized] > 0.5
        counts[self.sites[self._site[built]], self._kind[built]] = self._count[built]
        used = np.flatnonzero(values[self._serves] > 1e-6)
        return Choice(
            counts, self._option[used], self._option_kind[used], values[self._serves[used]]
        )

    def values_of(self, counts: Indices, site: Indices, kind: Indices) -> Floats:
        """A start with these counts, and each row's site and type. The solver adds the queues."""
        values, counts, rows = np.zeros(self.model.variables), counts[self.sites], self._rows
        equipment = self._equipment
        values[self.is_open] = is_open = counts.any(axis=1)
        counts = np.clip(counts, equipment.fewest, equipment.most) * np.expand_dims(is_open, 1)
        values[self._sized] = counts[self._site, self._kind] == self._count
        values[self._has] = counts.ravel() > 0
        values[self._expands] = (counts > equipment.installed).any(axis=1)
        row, at = rows.row[self._option], rows.site[self._option]
        is_same_kind = (kind[row] == self._option_kind) | (at == NO_SITE)
        values[self._serves] = (site[row] == at) & is_same_kind
        return values

    def _add(self, count: int, terms: list[Terms], sense: Sense, sides: ArrayLike) -> None:
        if count:
            self.model.add_constraints(Constraints.of(count, terms, sense, sides))

    def _add_stations(self, must_open: Flags) -> None:
        model, equipment = self.model, self._equipment
        (sites, kinds), counts = equipment.most.shape, np.arange(1, equipment.most.max() + 1)
        is_size = (counts >= equipment.fewest[..., None]) & (counts <= equipment.most[..., None])
        self._site, self._kind, size = np.nonzero(is_size)
        self._count, self._bank = counts[size], self._site * kinds + self._kind
        self.is_open = model.add_variables(sites, Kind.BINARY, lower=must_open)
        self._sized = model.add_variables(len(size), Kind.BINARY)
        self._has = model.add_variables(sites * kinds, upper=1)
        site, bank = np.arange(sites), np.arange(sites * kinds)
        self._add(len(bank), [(self._bank, self._sized, 1), (bank, self._has, -1)], "=", 0)
        rules: list[tuple[Sense, Ints]] = [("<", bank), (">", np.flatnonzero(equipment.fewest))]
        for sense, banks in rules:
            each = np.arange(len(banks))
            terms: list[Terms] = [
                (each, self._has[banks], 1),
                (each, self.is_open[banks // kinds], -1),
            ]
            self._add(len(banks), terms, sense, 0)
        self._add(sites, [(bank // kinds, self._has, 1), (site, self.is_open, -1)], ">", 0)
        for weights, limit in (
            (np.ones(kinds), equipment.max_chargers),
            (equipment.kw, equipment.max_kw),
        ):
            # Installed chargers may pass a limit, which then bars all new ones.
            room = np.minimum(
                np.maximum(limit, equipment.installed @ weights), equipment.most @ weights
            )
            taken = self._site, self._sized, self._count * weights[self._kind]
            self._add(sites, [taken, (site, self.is_open, -room)], "<", 0)
        self._costs += [
            (self.is_open, equipment.opening_cost),
            (self._sized, self._count * equipment.banks.hardware[self._kind]),
        ]

    def _add_works(self) -> list[tuple[Ints, Floats]]:
        """The variables that count toward the works, with what each adds."""
        model, equipment = self.model, self._equipment
        self._new = new = self._count - equipment.installed[self._site, self._kind]
        site, scale = np.arange(len(self.sites)), equipment.kw.max() or 1.0
        is_barred = (equipment.installed.sum(axis=1) >= equipment.max_chargers) | (
            equipment.installed @ equipment.kw > equipment.max_kw
        )
        self._expands = model.add_variables(len(site), Kind.BINARY, upper=~is_barred)
        adds, bank = np.flatnonzero(new > 0), np.arange(equipment.most.size)
        site_of = self._expands[bank // equipment.most.shape[1]]
        self._add(
            len(bank), [(self._bank[adds], self._sized[adds], 1), (bank, site_of, -1)], "<", 0
        )
        self._beyond_spare = beyond_spare = model.add_variables(len(site))
        spare = np.minimum(equipment.spare_kw, equipment.most @ equipment.kw)
        terms: list[Terms] = [(self._site, self._sized, new * equipment.kw[self._kind] / scale)]
        terms += (site, self.is_open, -spare / scale), (site, beyond_spare, -1)
        self._add(len(site), terms, "<", 0)
        works = [
            (self._expands, equipment.expansion),
            (beyond_spare, np.full(len(site), equipment.grid_per_kw * scale)),
        ]
        self._costs += [(variables, equipment.works_cost * each) for variables, each in works]
        return works

    def _add_service(self) -> float:
        """Returns the cost that every plan has, which is left out of the variables'."""
        rows, banks, most = self._rows, self._equipment.banks, self._equipment.most
        place, kinds = self._place[rows.site], most.shape[1]
        largest = np.where(most > 0, banks.capacity[np.arange(kinds), most], -1.0)[place]
        fits = (largest >= rows.lightest[rows.row, np.newaxis]) & (place >= 0)[:, np.newaxis]
        fits[rows.site == NO_SITE, 0] = True
        self._option, self._option_kind = option, kind = np.nonzero(fits)
        row, place = rows.row[option], place[option]
        variables = Kind.BINARY if rows.is_whole else Kind.CONTINUOUS
        self._serves = self.model.add_variables(len(option), variables, upper=1)
        self._add(len(rows.charges), [(row, self._serves, 1)], "=", 1)

        self._served = served = np.flatnonzero(place >= 0)
        self._serving, each = (place * kinds + kind)[served], np.arange(len(served))
        has_bank = each, self._has[self._serving], -1
        self._add(len(each), [(each, self._serves[served], 1), has_bank], "<", 0)
        mixed = served[fits.sum(axis=1)[option[served]] > 1]
        _, first, pair = np.unique(option[mixed], return_index=True, return_inverse=True)
        is_open = np.arange(len(first)), self.is_open[place[mixed[first]]], -1
        self._add(len(first), [(pair, self._serves[mixed], 1), is_open], "<", 0)

        charging = (banks.time_cost / banks.throughput)[kind] * rows.charges[row] * (place >= 0)
        cost, least = rows.cost[option] + charging, np.full(len(rows.charges), np.inf)
        np.minimum.at(least, row, cost)
        self._costs.append((self._serves, cost - least[row]))
        return float(least.sum(where=least < np.inf))

    def _add_queues(
        self, tolerance: float, touching: Mapping[tuple[int, int], Collection[float]]
    ) -> None:
        """A size carries its curve's first load for nothing, and more at weights on the corners."""
        rows, banks, count = self._rows, self._equipment.banks, self._equipment.most.size
        charges = rows.charges[rows.row[self._option[self._served]]]
        reach = sum_by(self._serving, charges, count)
        capacity = banks.capacity[self._kind, self._count]
        if unit := self._instance.load_unit:
            capacity = unit * np.floor(capacity / unit + 1e-9)
        capacity = np.minimum(capacity, reach[self._bank])
        scale = np.full(count, 1e-300)
        np.maximum.at(scale, self._bank, capacity)
        loads = self._serving, self._serves[self._served], charges / scale[self._serving]
        self._add(count, [loads, (self._bank, self._sized, -capacity / scale[self._bank])], "<", 0)
        if rows.is_whole and NO_SITE not in rows.site and (demand := rows.charges.sum()):
            # The rest implies that there is room for all, but the solver cuts well from this row.
            self._add(1, [(0, self._sized, capacity / demand)], ">", 1)

        usual, steepest = 3 * self._instance.site_scale, _STEEPEST * self._instance.price_scale
        curve_of = cache(
            lambda kind, size: queue_curve(
                banks, kind, size, tolerance, usual, steepest, touching.get((kind, size), ())
            )
        )
        curves = list(map(curve_of, self._kind.tolist(), self._count.tolist()))
        free = np.minimum([curve.loads[0] for curve in curves], capacity)
        corners = [
            (size, min(load, most), np.interp(min(load, most), *curve))
            for size, (curve, most) in enumerate(zip(curves, capacity, strict=True))
            for before, load in zip(curve.loads, curve.loads[1:], strict=False)
            if before < most
        ]
        if not corners:
            return
        size, load, cost = map(np.array, zip(*corners, strict=True))
        weights, each = self.model.add_variables(len(size), upper=1), np.arange(len(curves))
        self._add(len(each), [(size, weights, 1), (each, self._sized, -1)], "<", 0)
        further = self._bank[size], weights, (free[size] - load) / scale[self._bank[size]]
        self._add(
            count, [loads, (self._bank, self._sized, -free / scale[self._bank]), further], "<", 0
        )
        self._costs.append((weights, cost))


def without_spare_choices(instance: Instance, domain: Domain) -> Domain:
    """Where a type costs nothing and takes no room from another, more of it is never worse."""
    equipment = domain.equipment(instance)
    uses = equipment.charger_uses[:, instance.limits_at_risk].any(axis=1)
    is_free = (equipment.works(domain.most) == 0)[:, None] & (instance.banks.hardware == 0) & ~uses
    return domain._replace(fewest=np.where(is_free, domain.most, domain.fewest))
