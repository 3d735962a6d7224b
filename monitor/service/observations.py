"""From what a project's sources hold to the series that is assessed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from sqlmodel import Session

from monitor.common.errors import InputError
from monitor.defects.defect import Defect
from monitor.defects.observation import Observation, observe, observe_series
from monitor.service.settings import Project
from monitor.stats.series import Series
from monitor.store.defects import load_defects
from monitor.store.projects import NOTES, sources_of
from monitor.store.series import load_series


@dataclass(frozen=True)
class Holdings:
    defects: Sequence[Defect]
    series: Series | None
    notes: tuple[str, ...]

    def observed(self, project: Project, until: datetime) -> Observation:
        """Defects are observed until `until`; a bare series, until its last row."""
        if self.series is None:
            observation = observe(self.defects, project.count, project.time, until)
        elif len(project.all_sources) > 1:
            raise InputError("a file of bare failure times or counts cannot be merged with others")
        else:
            observation = observe_series(self.series, project.time)
        return replace(observation, notes=self.notes + observation.notes)


def load_holdings(session: Session, project: Project, project_id: int) -> Holdings:
    sources = sources_of(session, project_id)
    every_series = (load_series(session, row, project.time.tzinfo) for row in sources.values())
    return Holdings(
        defects=load_defects(session, project_id, sources),
        series=next(filter(None, every_series), None),
        notes=tuple(note for row in sources.values() for note in NOTES.validate_json(row.notes)),
    )
