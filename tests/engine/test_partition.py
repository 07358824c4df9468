import numpy as np

from lagrangian_hpc.engine import messages
from lagrangian_hpc.engine.layout import Place
from lagrangian_hpc.engine.partition import Partition
from lagrangian_hpc.engine.work import Answers
from tests.engine.toys import Shoppers


class Scripted:
    """A transport on which these messages arrive from rank 1."""

    rank, size = 0, 2

    def __init__(self, *script):
        self.script = list(script)

    def send(self, _messages):
        pass

    def poll(self):
        return (1, self.script.pop(0)) if self.script else None


def test_the_answers_of_another_round_are_dropped():
    fresh, stale = (Answers(np.array([use]), np.array([use])) for use in (7, 99))
    partition = Partition(Scripted(messages.RoundDone(2, fresh), messages.RoundDone(1, stale)))
    partition.arrange(Place(0, False, (Place(1, True),)))
    shoppers = Shoppers(np.ones((1, 1), int))
    partition.distribute(shoppers)
    assert partition.solve_round(2, shoppers.random_prices(0)).use.tolist() == [7]
