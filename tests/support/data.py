"""Where the tests' failure data live."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "monitor" / "samples"
REFERENCE_DATA = Path(os.environ.get("SPC_REFERENCE_DATA", ROOT.parent / "shared" / "data"))


def reference_file(name):
    """A file that may not be redistributed; the test is skipped where it is absent."""
    if not REFERENCE_DATA.is_dir():
        pytest.skip("the reference data are absent; set SPC_REFERENCE_DATA to their folder")
    return REFERENCE_DATA / name
