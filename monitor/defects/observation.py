"""A series together with the defects behind it."""

from dataclasses import dataclass, field

from monitor.defects.defect import Defect
from monitor.stats.series import Series


@dataclass(frozen=True)
class Observation:
    series: Series
    defects: tuple[Defect, ...] = ()
    """The counted defects in order: failure k is `defects[k - 1]`. Empty for a series file."""
    left_out: tuple[tuple[Defect, str], ...] = ()
    """Each item that does not count, with the reason in a few plain words."""
    notes: tuple[str, ...] = field(default=())
    """What the user should know about how the data were read."""
