"""Real series, read as users read them."""

from functools import cache

import monitor
from tests.support.data import SAMPLES, reference_file


@cache
def paper(name):
    return monitor.read(SAMPLES / f"{name}.csv")


@cache
def reference(path):
    return monitor.read(reference_file(path))
