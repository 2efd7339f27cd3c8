from collections import Counter
from itertools import permutations

import numpy as np

from agv_coord.kernels import contains, kernel, shuffle, uniform


@kernel
def draw(seed):
    return uniform(seed)


@kernel
def shuffle_rows(rows, seed):
    for i in range(len(rows)):
        shuffle(rows[i], seed)


@kernel
def has(items, wanted):
    return contains(items, wanted)


def test_random_numbers_are_the_top_53_bits_of_splitmix64():
    seed = np.zeros(1, np.uint64)
    published = 0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F
    assert [draw(seed) for _ in published] == [(bits >> 11) / 2**53 for bits in published]


def test_a_shuffle_gives_every_order_equally_often():
    rows = np.tile(np.arange(3), (12_000, 1))
    shuffle_rows(rows, np.ones(1, np.uint64))
    counts = Counter(map(tuple, rows.tolist()))
    assert counts.keys() == set(permutations(range(3)))
    assert all(abs(count - 2000) < 160 for count in counts.values())  # four standard deviations


def test_an_item_is_found_at_either_end_and_never_in_an_empty_array():
    items = np.array([4, 5, 6])
    assert [n for n in range(9) if has(items, n)] == [4, 5, 6]
    assert not has(items[:0], 4)
