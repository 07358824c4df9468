"""A plan's margins, without a run."""

from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.decisions import Finished


def margins_of(model, problem, plan, seconds=60):
    evaluation = model.evaluate(problem, plan)
    return model.margins(problem, Finished(plan, evaluation, {}, Deadline.after(seconds)))


def with_key(margins, key):
    (found,) = (margin for margin in margins if margin["key"] == key)
    return found
