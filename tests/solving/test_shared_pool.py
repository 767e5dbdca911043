"""The pool in the object store keeps the newest columns, and no more than its cap."""

from types import SimpleNamespace

from actors import shared_pool
from pipeline.model.solution import Route
from pipeline.run.pool import from_batch, to_batch


def test_the_oldest_columns_give_way(monkeypatch):
    monkeypatch.setattr(shared_pool, "ray", SimpleNamespace(put=lambda batch: batch))
    pool, routes = shared_pool.SharedPool(capacity=100), [Route(0, (stop,), 1.0, 1.0) for stop in range(1, 1001)]
    for first in range(0, len(routes), 30):
        pool.add(to_batch(routes[first : first + 30], "test"))
    kept = [route for batch in pool.references() for route in from_batch(batch)]
    assert 100 <= len(kept) < 250 and kept == routes[-len(kept) :]
