from typing import NamedTuple

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from lagrangian_hpc.decomposition.plain_data import join_lines, pack, split_lines, unpack

shapes = array_shapes(min_dims=0, min_side=0)
scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.text()
leaves = scalars | arrays(st.sampled_from(["?", "i1", "u4", "i8", "f4", "f8"]), shapes)
plain = st.recursive(leaves, lambda inner: st.lists(inner, max_size=4).map(tuple), max_leaves=8)


def described(value):
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes(), value.copy().flags.writeable
    return tuple(map(described, value)) if isinstance(value, tuple) else repr(value)


@given(st.lists(plain, max_size=4))
def test_plain_data_comes_back_as_it_was(values):
    lines = split_lines(join_lines(map(pack, values)))
    assert [described(unpack(line, tuple)) for line in lines] == list(map(described, values))


def test_a_named_tuple_keeps_its_class_and_its_arrays_can_be_changed():
    class Branch(NamedTuple):
        depth: int
        counts: np.ndarray

    branch = unpack(pack(Branch(np.int32(3), np.arange(6).reshape(2, 3).T)), Branch)
    branch.counts[0, 0] = 9
    assert (branch.depth, branch.counts.tolist()) == (3, [[9, 3], [1, 4], [2, 5]])
