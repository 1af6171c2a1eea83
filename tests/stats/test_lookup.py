import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from msstore.stats.lookup import count_below, lookup_of

NUMBERS = st.floats(allow_nan=False, allow_infinity=False) | st.sampled_from([700.0, 700.001, 4e3])


@given(st.lists(NUMBERS), st.lists(NUMBERS | st.sampled_from([np.inf, -np.inf])))
def test_counts_are_those_of_bisection(ascending, others):
    ascending, values = np.sort(ascending), np.array([*others, *ascending], float)
    counts = count_below(lookup_of(ascending), values)
    assert counts.tolist() == np.searchsorted(ascending, values).tolist()


def test_more_values_than_there_are_bins():
    random = np.random.default_rng(0)
    ascending, values = np.sort(random.uniform(700, 4000, 10**6)), random.uniform(0, 5000, 10**5)
    counts = count_below(lookup_of(ascending), values)
    np.testing.assert_array_equal(counts, np.searchsorted(ascending, values))
