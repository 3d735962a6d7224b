"""What `/metrics` shows, kept as text.

Each project's part is rendered when it is committed, so a scrape only joins strings: it waits for
no fit and no database, and still answers when the database is down.
"""

import threading
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, get_args

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric

from monitor.common.version import VERSION
from monitor.service.project_metrics import Health, Samples, assessment_samples, health_samples
from monitor.store.headline import Headline
from monitor.store.projects import ProjectStatus

Tally = Literal["polls", "polls_missed", "cycle_errors"]


@dataclass
class _Entry:
    parts: dict[str, dict[bytes, bytes]] = field(default_factory=dict)
    """Each part's sample lines, by the heading of their family."""
    tallies: Counter[Tally] = field(default_factory=Counter)
    backlog: tuple[int, int] | None = None


class Board:
    def __init__(self) -> None:
        self.config_is_good = True
        self.database_is_up = True
        self._entries: dict[str, _Entry] = {}
        self._headings: dict[bytes, bytes] = {}
        self._lock = threading.RLock()
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(namespace="spc", registry=self._registry)

    def admit(self, status: ProjectStatus) -> None:
        """Begin to show a project, as it is stored."""
        with self._lock:
            self._entries.setdefault(status.name, _Entry())
        self.show_health(status.name, Health(status.sources, status.firing, status.error))
        self._show_tallies(status.name)
        if status.assessment is not None:
            self.show_assessment(status.name, status.assessment, status.assessed_at)

    def keep_only(self, projects: Collection[str]) -> None:
        with self._lock:
            self._entries = {name: e for name, e in self._entries.items() if name in projects}

    def show_health(self, project: str, health: Health) -> None:
        self._show(project, "health", health_samples(project, health))

    def show_assessment(self, project: str, headline: Headline, at: datetime | None) -> None:
        self._show(project, "assessment", assessment_samples(project, headline, at))

    def show_backlogs(self, pending: Counter[str], failed: Counter[str]) -> None:
        """How many messages each project has pending, and failed."""
        for project, entry in list(self._entries.items()):
            if (backlog := (pending[project], failed[project])) != entry.backlog:
                entry.backlog = backlog
                samples = Samples(project)
                samples.add("spc_pending_deliveries", pending[project])
                samples.add("spc_failed_deliveries", failed[project])
                self._show(project, "backlog", samples)

    def count(self, project: str, tally: Tally) -> None:
        with self._lock:
            if entry := self._entries.get(project):
                entry.tallies[tally] += 1
                self._show_tallies(project)

    def exposition(self) -> bytes:
        families = defaultdict(list)
        with self._lock:
            parts = [part for entry in self._entries.values() for part in entry.parts.values()]
        for part in parts:
            for heading, lines in part.items():
                families[heading].append(lines)
        joined = (heading + b"".join(families[heading]) for heading in sorted(families))
        return b"".join(joined) + generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        """The metrics of the daemon as a whole."""
        build = GaugeMetricFamily("spc_build_info", "The running release.", labels=["version"])
        build.add_metric([VERSION], 1)
        yield build
        yield GaugeMetricFamily(
            "spc_projects", "Projects that this daemon works on.", len(self._entries)
        )
        yield GaugeMetricFamily(
            "spc_database_up", "1 if the database can be read and written.", self.database_is_up
        )
        yield GaugeMetricFamily(
            "spc_config_last_reload_successful",
            "0 if the last reload was refused.",
            self.config_is_good,
        )

    def _show_tallies(self, project: str) -> None:
        with self._lock:
            if entry := self._entries.get(project):
                samples = Samples(project)
                for tally in get_args(Tally):
                    samples.add(f"spc_{tally}_total", entry.tallies[tally])
                self._show(project, "tallies", samples)

    def _show(self, project: str, part: str, samples: Samples) -> None:
        rendered = {}
        # A newline in a label is escaped, so only a new family can begin a line with "#".
        for family in (b"\n" + generate_latest(samples)).split(b"\n# HELP ")[1:]:
            help_line, type_line, lines = family.split(b"\n", 2)
            heading = b"# HELP %s\n%s\n" % (help_line, type_line)
            rendered[self._headings.setdefault(heading, heading)] = lines.rstrip(b"\n") + b"\n"
        with self._lock:
            if entry := self._entries.get(project):
                entry.parts[part] = rendered
