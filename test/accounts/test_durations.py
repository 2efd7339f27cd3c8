from agv_coord.accounts.durations import Durations


def timings(durations):
    made = Durations()
    for seconds in durations:
        made.add(seconds)
    return made


def test_merged_percentiles_are_at_most_a_hundredth_high_and_the_longest_is_exact():
    both = timings(n / 1000 for n in range(1, 31))
    both.merge(timings(n / 1000 for n in range(31, 101)))
    summary = both.in_milliseconds()
    assert 50 <= summary["p50"] <= 50.5 and 99 <= summary["p99"] <= 99.99
    assert (summary["max"], summary["count"]) == (100, 100)


def test_no_durations_and_those_of_no_length_give_zeros():
    assert timings([]).in_milliseconds() == {"p50": 0, "p99": 0, "max": 0, "count": 0}
    assert timings([0.0, -1e-9]).in_milliseconds() == {"p50": 0, "p99": 0, "max": 0, "count": 2}
