"""The real failure series of the reference data."""

from benchmarks.support import REFERENCE_DATA
from monitor.defects.axis import TimeSettings
from monitor.defects.counting import CountingRule
from monitor.sources.file import FileSource, read_observation


def read_series(path):
    return read_observation(FileSource(path=path), CountingRule(), TimeSettings(), None).series


def reference_series(folders=("papers", "series")):
    """By path within the reference data."""
    return {
        f"{folder}/{path.name}": read_series(path)
        for folder in folders
        for path in sorted((REFERENCE_DATA / folder).iterdir())
    }
