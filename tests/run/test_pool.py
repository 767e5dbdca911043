from pipeline.model.solution import Route
from pipeline.run.pool import ColumnPool, from_batch


def test_pool_keeps_the_cheapest_sequence_of_each_set_and_type():
    pool = ColumnPool(1)
    dear, cheap, other_type = Route(0, (1, 2), 9.0, 9.0), Route(0, (2, 1), 7.0, 7.0), Route(1, (1, 2), 9.0, 20.0)
    pool.add([dear, cheap, dear, other_type], "search")
    assert pool.routes() == from_batch(pool.take_fresh()) == [cheap, other_type]
    assert pool.take_fresh().num_rows == 0


def test_a_full_pool_drops_the_columns_offered_longest_ago():
    pool = ColumnPool(1)
    routes = [Route(0, (stop,), 1.0, 1.0) for stop in range(1, 3 * pool.capacity)]
    for route in routes:
        pool.add([routes[0], route], "search")
    kept = pool.routes()
    assert len(kept) <= pool.capacity
    assert (routes[0] in kept, routes[1] in kept, routes[-1] in kept) == (True, False, True)
