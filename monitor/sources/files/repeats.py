"""Items that an export lists more than once."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

from monitor.common.wording import quantity
from monitor.defects.defect import Defect


def without_repeats(
    defects: list[Defect], read_updated: Callable[[], list[datetime | None]]
) -> tuple[list[Defect], list[str]]:
    """One defect for each id: the one updated last, or else the one listed last."""
    if len({defect.id for defect in defects}) == len(defects):
        return defects, []
    # An export of several GitLab projects numbers each project's issues from 1.
    if (
        len({(d.id, d.url) for d in defects})
        == len({(d.id, d.created) for d in defects})
        > len({d.id for d in defects})
    ):
        defects = [replace(defect, id=defect.url or defect.id) for defect in defects]
    newest: dict[str, tuple[float, Defect]] = {}
    conflicts = {}
    for defect, updated in zip(defects, read_updated(), strict=True):
        stamp = updated.timestamp() if updated else float("-inf")
        known_stamp, known = newest.setdefault(defect.id, (stamp, defect))
        if known.created != defect.created:
            conflicts[defect.id] = defect.name
        if stamp >= known_stamp:
            newest[defect.id] = stamp, defect
    notes = []
    if repeats := len(defects) - len(newest):
        notes.append(f"Merged {quantity(repeats, 'row')} with another of the same id.")
    if conflicts:
        notes.append(
            f"Rows of one id differ in their creation time ({quantity(len(conflicts), 'id')}, "
            f"such as {next(iter(conflicts.values()))}). If they are different defects, name the "
            "right id in `columns`."
        )
    return [defect for _, defect in newest.values()], notes
