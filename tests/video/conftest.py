import pytest

from video import films, models


@pytest.fixture(scope="session")
def model(tmp_path_factory):
    return models.detector(tmp_path_factory.mktemp("model"))


@pytest.fixture(scope="session")
def street(tmp_path_factory):
    """Four seconds, in which the person is hidden from 1.5 to 1.8."""
    path = tmp_path_factory.mktemp("street") / "street.mp4"
    return films.film(path, draw=lambda time: films.picture(time, hidden=1.45 < time < 1.85))
