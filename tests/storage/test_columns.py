"""Compression by column gives back what it was given, bit for bit."""

import msgpack
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hindtrack_server.storage.columns import compress, expand

decimals = st.builds(round, st.floats(-1e7, 1e7), st.integers(0, 3))
LEAVES = [
    st.floats(),
    st.floats(width=32),
    decimals,
    st.builds(sum, st.tuples(decimals, decimals)),
    st.integers(-(2**63), 2**63 - 1),
    st.integers(-(2**63), 2**64 - 1),
    st.none() | st.booleans() | st.text(max_size=2) | st.binary(max_size=2),
]
kinds = st.recursive(
    st.sampled_from(LEAVES),
    lambda inner: st.one_of(
        st.builds(st.one_of, inner, inner),
        st.builds(st.tuples, inner, inner),
        inner.map(lambda item: st.lists(item, max_size=2).map(tuple)),
        inner.map(lambda item: st.dictionaries(st.sampled_from("ab"), item)),
    ),
    max_leaves=4,
)


@pytest.mark.slow
@settings(
    max_examples=40, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(kinds.flatmap(lambda kind: st.lists(kind, min_size=20, max_size=40)))
def test_any_values_come_back_with_their_types_and_bits(values):
    assert msgpack.packb(expand(compress(values, []))) == msgpack.packb([values, []])


WALK = 500 + np.random.default_rng(0).normal(0, 1, 2000).cumsum()


@pytest.mark.parametrize(
    ("numbers", "bytes_each"),
    [
        (WALK.round(1), 1),
        (WALK.round(1) + 57.3, 1.3),
        (WALK.astype(np.float32), 2.5),
        (np.arange(2000) ** 2, 0.1),
        (np.append(WALK.round(1), [-0.0, np.pi]), 7),
    ],
    ids=["decimals", "sums of decimals", "single precision", "smooth", "with exceptions"],
)
def test_numbers_take_the_room_of_their_digits(numbers, bytes_each):
    content = compress(values := numbers.tolist())
    assert msgpack.packb(expand(content)) == msgpack.packb([values])
    assert len(content) < bytes_each * len(values)
