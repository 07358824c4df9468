"""Narrowing a domain by reduced cost, and splitting it on sites, counts or households."""

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import BRANCHING
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import Lagrangian
from lagrangian_hpc.models.last_mile.network import Network


def fix_sites(domain: Domain, lagrangian: Lagrangian, cutoff: float) -> tuple[Domain, float]:
    """Decide each site whose other choice would cost `cutoff` or more.

    Also returns the least that any plan so ruled out could cost.
    """
    otherwise = lagrangian.bound + np.abs(lagrangian.values)
    fixed = domain.undecided & (otherwise >= cutoff)
    narrowed = domain._replace(
        must_open=domain.must_open | (fixed & (lagrangian.values < 0)),
        most=domain.most * ~(fixed & (lagrangian.values >= 0))[:, None],
    )
    return narrowed, float(otherwise[fixed].min(initial=np.inf))


def is_blind(domain: Domain, lagrangian: Lagrangian) -> bool:
    """Whether sites are still to be decided, though none of them is clearly fractional."""
    openness = lagrangian.mean.openness[domain.undecided]
    doubt = np.minimum(openness, 1 - openness)
    return bool(len(doubt) and doubt.max() <= BRANCHING.clearly_fractional)


def split(instance: Instance, domain: Domain, lagrangian: Lagrangian, room: float) -> list[Domain]:
    """Two domains that hold all of this one's plans, the likelier first. It must be no leaf.

    `room` is how far the bound has yet to rise.
    """
    network, openness, undecided = instance.network, lagrangian.mean.openness, domain.undecided
    site_doubt = np.minimum(openness, 1 - openness) * undecided
    if site_doubt.max() > BRANCHING.clearly_fractional:
        return _on_site(domain, int(site_doubt.argmax()), openness)

    allowed = domain.allowed(network)
    is_free = (allowed.sum(axis=1) > 1) & (network.charges > 0)
    heaviest = network.charges[is_free].max(initial=0.0)
    counts = np.clip(lagrangian.mean.counts, domain.fewest, domain.most)
    count_doubt = np.abs(counts - counts.round()) * (openness > 0.5)[:, None]
    is_lumpy = heaviest > BRANCHING.lumpy * instance.banks.capacity[:, 1].max()
    if count_doubt.max() > BRANCHING.clearly_fractional and not is_lumpy:
        return _on_count(domain, int(count_doubt.argmax()), counts)

    if undecided.any():
        closest_call = np.where(undecided, abs(lagrangian.values), np.inf).argmin()
        return _on_site(domain, int(closest_call), openness)

    is_loose = domain.fewest < domain.most
    lumps_matter = is_lumpy or heaviest * instance.price_scale > room
    if is_free.any() and (lumps_matter or not is_loose.any()):
        return _on_household(network, domain, allowed, is_free, lagrangian.marginal_price)

    is_mixed = np.count_nonzero(counts, axis=1) > 1
    need = is_loose * (1 + 100 * count_doubt + 2 * (counts > 0) + is_mixed[:, None])
    return _on_count(domain, int(need.argmax()), counts)


def _on_site(domain: Domain, site: int, openness: Floats) -> list[Domain]:
    must_open, most = domain.must_open.copy(), domain.most.copy()
    must_open[site], most[site] = True, 0
    children = [domain._replace(must_open=must_open), domain._replace(most=most)]
    return children if openness[site] > 0.5 else children[::-1]


def _on_count(domain: Domain, position: int, counts: Floats) -> list[Domain]:
    bank = np.unravel_index(position, counts.shape)
    at_most = min(int(counts[bank]), domain.most[bank] - 1)
    must_open, fewest, most = domain.must_open.copy(), domain.fewest.copy(), domain.most.copy()
    must_open[bank[0]], fewest[bank], most[bank] = True, at_most + 1, at_most
    children = [domain._replace(most=most), domain._replace(must_open=must_open, fewest=fewest)]
    return children if counts[bank] < at_most + 0.5 else children[::-1]


def _on_household(
    network: Network, domain: Domain, allowed: Flags, is_free: Flags, marginal_price: Floats
) -> list[Domain]:
    """Branch on a heavy household that is nearly as well off at its second site as at its first."""
    free = np.flatnonzero(is_free)
    prices = network.detour[free] + np.append(marginal_price, 0.0)[network.options[free]]
    prices[~allowed[free]] = np.inf
    best, second = np.partition(prices, 1, axis=1)[:, :2].T
    closeness = 1 / (second - best + 0.1 * np.median(second - best) + 1e-300)
    chosen = int((network.charges[free] * closeness).argmax())
    cells = free[chosen] * allowed.shape[1] + np.arange(allowed.shape[1])
    is_best = np.arange(len(cells)) == prices[chosen].argmin()
    return [
        domain._replace(banned=np.append(domain.banned, cells[ban])) for ban in (~is_best, is_best)
    ]
