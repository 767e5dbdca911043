def pytest_collection_modifyitems(items):
    """The tests on Ray go first: they mostly wait, and at the end they would leave the other process idle."""
    items.sort(key=lambda item: item.path.name != "test_on_ray.py")
