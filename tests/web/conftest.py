from contextlib import closing, contextmanager

import pytest

from tests.support.site import Site


@contextmanager
def _site(folder, storage_url=None):
    with closing(Site(folder, storage_url or f"sqlite:///{folder / 'monitor.db'}")) as site:
        yield site


@pytest.fixture
def site(tmp_path):
    with _site(tmp_path) as site:
        yield site


@pytest.fixture
def site_on_each_database(tmp_path, storage_url):
    with _site(tmp_path, storage_url) as site:
        yield site
