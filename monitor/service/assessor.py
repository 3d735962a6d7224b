"""The queue of assessments. One thread works it: more would only fight over the interpreter."""

import threading
from collections.abc import Callable
from datetime import datetime

from monitor.service.cycle import Cycle, Due


class Assessor:
    def __init__(self, assess: Callable[[Cycle, datetime], None]) -> None:
        self._assess = assess
        self._waiting: dict[Cycle, Due] = {}
        self._changed = threading.Condition()
        self._stopped = False
        self.thread = threading.Thread(target=self._run, name="assessor", daemon=True)

    def add(self, cycle: Cycle, due: Due) -> None:
        """A project that is already waiting keeps its place."""
        with self._changed:
            self._waiting[cycle] = due
            self._changed.notify()

    def stop(self) -> None:
        """What is dropped stays marked as owed in the database."""
        with self._changed:
            self._stopped = True
            self._changed.notify()

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._stopped)
                if self._stopped:
                    return
                cycle = min(self._waiting, key=lambda waiting: self._waiting[waiting].urgency)
                due = self._waiting.pop(cycle)
            self._assess(cycle, due.until)
