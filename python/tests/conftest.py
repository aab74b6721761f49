import pytest

import plumb


@pytest.fixture(scope="session")
def data():
    return plumb.mock(points=300)


@pytest.fixture(scope="session")
def result(data):
    return plumb.fit(**data, seed=7)
