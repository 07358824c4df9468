import pytest

from tests.models.path_choice.published.cases import EDGES, METHODS, SOLVERS, check_proof
from tests.support.tiny_networks import tiny_network

pytestmark = [
    pytest.mark.parametrize("method", METHODS),
    pytest.mark.parametrize("solver", SOLVERS),
]


@pytest.mark.parametrize("seed", range(12))
def test_a_gap_of_zero_meets_enumeration(method, solver, seed):
    check_proof(method, solver, tiny_network(seed))


@pytest.mark.parametrize("edge", EDGES)
def test_edges_of_the_rules_meet_enumeration(method, solver, edge):
    check_proof(method, solver, EDGES[edge])
