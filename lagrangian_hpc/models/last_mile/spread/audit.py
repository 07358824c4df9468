"""Working out a bound again, with each rank on a patch of the households."""

from collections.abc import Mapping
from dataclasses import replace

from lagrangian_hpc._arrays import Array, Floats
from lagrangian_hpc.models.bounds import UnprovenError
from lagrangian_hpc.models.last_mile.audit.bound import Prices, add_up, read_prices, terms_of
from lagrangian_hpc.models.last_mile.patches import Part, deal
from lagrangian_hpc.models.last_mile.spread.problem import SpreadProblem


def rederive(problem: SpreadProblem, stored: Mapping[str, Array]) -> float:
    prices, patches = read_prices(problem.rules, stored, problem.households), deal(problem.parts)
    common, terms = replace(prices, households=prices.households[:0]), []
    for found in patches.shards.call(_terms, common, each=patches.split(prices.households)):
        if isinstance(found, UnprovenError):
            raise found
        terms += found
    return add_up(problem.rules, prices, terms)


def _terms(patch: Part, own: Floats, prices: Prices) -> list[float] | UnprovenError:
    try:
        return terms_of(patch.problem, replace(prices, households=own), patch.peers)
    except UnprovenError as error:
        return error.with_traceback(None)
