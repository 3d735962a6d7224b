"""When each project is polled, and when the daemon's own chores run."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from apscheduler.events import EVENT_JOB_MAX_INSTANCES, JobEvent
from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.jobstores.base import JobLookupError
from apscheduler.schedulers.background import BackgroundScheduler

POLLING_THREADS = 64
# First polls follow one another this closely, which also keeps later ones from coinciding.
_STAGGER = timedelta(milliseconds=60)
_POLL = "poll:"


class Scheduler:
    def __init__(self, poll: Callable[[str], None], on_missed: Callable[[str], None]) -> None:
        self._poll = poll
        self._on_missed = on_missed
        self._scheduler = BackgroundScheduler(
            timezone=UTC,
            # Chores have threads of their own, so that hung trackers cannot starve them.
            executors={
                "default": ThreadPoolExecutor(POLLING_THREADS),
                "chores": ThreadPoolExecutor(4),
            },
            job_defaults={"misfire_grace_time": None, "coalesce": True, "max_instances": 1},
        )
        self._scheduler.add_listener(self._overran, EVENT_JOB_MAX_INSTANCES)

    def start(self) -> None:
        self._scheduler.start()

    def stop(self) -> None:
        if self._scheduler.running:
            self._scheduler.shutdown(wait=False)

    def poll_from_now(self, intervals: Mapping[str, timedelta]) -> None:
        now = datetime.now(UTC)
        for place, (project, interval) in enumerate(intervals.items()):
            first = now + place * min(_STAGGER, interval / len(intervals))
            self._every(interval, first, _POLL + project, self._poll, args=[project])

    def stop_polling(self, projects: Collection[str]) -> None:
        for project in projects:
            self._remove(_POLL + project)

    def set_chore(self, chore: Callable[[], None], interval: timedelta | None) -> None:
        """Run it now and at each interval; None ends it."""
        if interval is None:
            self._remove(chore.__name__)
        else:
            self._every(interval, datetime.now(UTC), chore.__name__, chore, executor="chores")

    def _every(
        self,
        interval: timedelta,
        first: datetime,
        job_id: str,
        work: Callable[..., None],
        **options: object,
    ) -> None:
        self._scheduler.add_job(
            work,
            "interval",
            seconds=interval.total_seconds(),
            next_run_time=first,
            id=job_id,
            replace_existing=True,
            **options,
        )

    def _remove(self, job_id: str) -> None:
        with suppress(JobLookupError):
            self._scheduler.remove_job(job_id)

    def _overran(self, event: JobEvent) -> None:
        if event.job_id.startswith(_POLL):
            self._on_missed(event.job_id.removeprefix(_POLL))
