"""The last-mile problem and its plans, as frozen data. Money is per day throughout."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from math import inf

import numpy as np
from scipy import sparse

from lagrangian_hpc._arrays import Array, Flags, Floats, Indices, Texts

MAX_CHARGER_TYPES = 8
# In place of a position in `Sites`: a household with no depot, or one that is not served.
NO_SITE = -1
# A drive may pass a limit in minutes, and a site its power, by this much.
SLACK = 1e-6
# Among a run's multipliers if all the sites that tie for the last of the nearest were in reach.
TIES = "ties"
# Among them too, by site: what one more charge would cost, and what its station would if it opened.
MARGINAL_PRICES, VALUES = "marginal_prices", "station_values"
# Among a problem's `planning_keys` if somebody has chosen its stations.
GIVEN = "given stations"


def _left_out() -> Array:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Households:
    """The demand: `charges_per_day` is the paper's lambda_i, and `depot`, if any, its F_i."""

    ids: Texts
    lat: Floats
    lon: Floats
    charges_per_day: Floats
    depot: Indices

    @classmethod
    def nameless(cls, lat: Floats, lon: Floats, charges: Floats, depot: Indices) -> "Households":
        """With empty ids, which take no memory."""
        return cls(np.broadcast_to(np.array("", object), len(lat)), lat, lon, charges, depot)

    @property
    def numbers(self) -> tuple[Array, ...]:
        return self.lat, self.lon, self.charges_per_day, self.depot


@dataclass(frozen=True, eq=False)
class Sites:
    """The candidate sites. `cost_per_day`, the paper's C^phi_j, is paid if anything new is built.

    A site that is not `usable` gets no chargers, and one that `is_frozen` no new ones. One that
    `is_existing` does not count toward `Limits.max_sites`. `max_chargers` and `max_kw` limit all
    its chargers together, if any is new. `installed` has a column for every possible type.
    `energy` is the cost of one charge's electricity. Fields that are left out mean "no such rule".
    """

    ids: Texts
    lat: Floats
    lon: Floats
    is_depot: Flags
    agency: Texts
    cost_per_day: Floats
    usable: Flags
    is_existing: Flags
    max_chargers: Floats
    capital: Floats = field(default_factory=_left_out)
    installed: Indices = field(default_factory=_left_out)
    is_frozen: Flags = field(default_factory=_left_out)
    is_required: Flags = field(default_factory=_left_out)
    max_kw: Floats = field(default_factory=_left_out)
    spare_kw: Floats = field(default_factory=_left_out)
    energy: Floats = field(default_factory=_left_out)

    def __post_init__(self) -> None:
        usual: dict[str, Array | float] = {"capital": 0.0, "max_kw": inf, "spare_kw": 0.0}
        usual |= {"energy": 0.0, "is_frozen": False, "is_required": False}
        for name, value in (usual | {"installed": np.zeros(MAX_CHARGER_TYPES, np.int32)}).items():
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.repeat([value], len(self.ids), axis=0))

    @property
    def can_serve(self) -> Flags:
        """A frozen site with no charger cannot, but still counts among a household's nearest."""
        return self.usable & (self.installed.any(axis=1) | ~self.is_frozen)


@dataclass(frozen=True, eq=False)
class Roads:
    """The paper's T_ij, as quickest paths on one-way links of `minutes[tail, head]`.

    A household lies at its `home` node, and a site `access_min` from the node of its `arrival`.
    Paths from a node begin at its `start`, which differs where no path may pass: a site's is its
    `departure`. Times are multiples of a power of two, so a tie is a tie in any order of summing.
    """

    minutes: sparse.csr_array
    home: Indices
    arrival: Indices
    departure: Indices
    access_min: Floats
    start: Indices


@dataclass(frozen=True)
class Charger:
    """One type of charger: the paper's C^xi_k, mu_k and S_jk.

    A new one costs `cost_per_day`, which repays its `capital`. Every one costs `running_per_day`.
    """

    name: str
    cost_per_day: float
    charges_per_hour: float
    max_per_site: int
    capital: float = 0.0
    running_per_day: float = 0.0
    kw: float = 0.0
    charging_scv: float = 1.0


@dataclass(frozen=True)
class Limits:
    """The paper's B^phi, B^xi and Y, and one on capital. One that is left out is infinite."""

    site_budget_per_day: float = inf
    charger_budget_per_day: float = inf
    max_sites: float = inf
    capital_budget: float = inf


@dataclass(frozen=True, eq=False)
class Problem:
    """Model (3) to (18) of Kaleem et al. (2025), with what a planner adds to it.

    Choose sites, a count of each charger type at each, and for every household one type at a site
    in reach, at least daily cost of sites, chargers, electricity, detours (C^delta a minute) and
    time spent queueing and charging (C^tau a minute). A household may go without, at
    `unserved_cost` a charge.

    A site is in reach if it is among the `nearest_sites` (k_c), ties included, or within
    `reach_min`, or is the household's depot and `own_depot` is set; but not if the detour is over
    `max_detour_min`. No detour is less than zero. With no depot, it is the way there and back.
    Vans drive on `roads`, or with none on great circles, by `speed_kmh` and `circuity`.

    Each bank of like chargers is a steady queue in each part of the `profile`, whose mean is one.
    Its utilisation is at most 1 - `stability_margin` (epsilon). Its mean wait, or that of all but
    a share 1 - `level` of drivers, is at most `max_wait_min` (EW).

    A site's *works* are its own capital and `grid_per_kw` for new power beyond what is spare. Each
    unit costs `works_annuity` a day.

    With `separate_agencies`, a household may use only the sites of its depot's agency, and a site
    where several agencies may build is listed once for each, under the same id.

    `planning_keys` are the job's keys and columns that the paper does not know. The user's further
    columns are kept by heading.
    """

    households: Households
    sites: Sites
    chargers: tuple[Charger, ...]
    limits: Limits
    hours_per_day: float
    speed_kmh: float
    circuity: float
    nearest_sites: int
    max_wait_min: float
    stability_margin: float
    detour_per_min: float
    waiting_per_min: float
    separate_agencies: bool = False
    roads: Roads | None = None
    reach_min: float = -inf
    own_depot: bool = False
    max_detour_min: float = inf
    level: float | None = None
    profile: tuple[float, ...] = (1.0,)
    unserved_cost: float = inf
    grid_per_kw: float = 0.0
    works_annuity: float = 1.0
    planning_keys: tuple[str, ...] = ()
    household_columns: Mapping[str, Texts] = field(default_factory=dict)
    site_columns: Mapping[str, Texts] = field(default_factory=dict)

    @property
    def installed(self) -> Indices:
        """The chargers that are there already, by site and type."""
        return self.sites.installed[:, : len(self.chargers)]

    @property
    def must_open(self) -> Flags:
        return self.sites.is_required | self.installed.any(axis=1)

    def names(self, rows: Array) -> Texts:
        return self.households.ids[rows]

    def with_households(self, take: Callable[[Array], Array]) -> "Problem":
        """With the rows that `take` gives of each array by household, and none of their texts."""
        households = Households.nameless(*map(take, self.households.numbers))
        roads = self.roads and replace(self.roads, home=take(self.roads.home))
        return replace(self, households=households, roads=roads, household_columns={})


@dataclass(frozen=True, eq=False)
class Plan:
    """Each household's site and charger type, or -1, and all chargers as `counts[site, type]`."""

    site: Indices
    charger: Indices
    counts: Indices
