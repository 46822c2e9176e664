"""A calm console for swamp's workflow: `snakemake --logger swamp`, which the profiles set.

Snakemake finds a plugin by the name of its package, and imports it for every workflow, so this one imports nothing of
swamp's. The rules hand it a `Commentary` in a log record. Snakemake's log file is not affected.
"""

import itertools
import logging
import sys
import threading
import time
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.settings import LogHandlerSettingsBase

from snakemake_logger_plugin_swamp.screen import Screen

if TYPE_CHECKING:
    from swamp.experiments.watching.commentary import Commentary

# Snakemake's remarks that stay on the console while jobs run, beside all its warnings and errors.
_KEPT = (
    "Nothing to be done",
    "Complete log",
    "Elapsed",
    "Trying to restart",
    "Waiting at most",
    "Will exit",
    "Terminating",
)
_TICK_SECONDS = 1
_TICKS_PER_LOOK = 3  # at the trials that running jobs have saved
_PLAIN_SECONDS = 20  # between lines of progress where nothing can be redrawn, or a tenth of the run so far if longer


@dataclass
class LogHandlerSettings(LogHandlerSettingsBase):
    """The plugin's flags, which Snakemake names `--logger-swamp-...`."""

    full: bool = field(default=False, metadata={"help": "Print Snakemake's whole log in place of the progress."})


class LogHandler(LogHandlerBase):
    """Prints the cost, then progress in place of the account of each job, then the outcome."""

    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        common = self.common_settings
        self._screen = Screen(sys.stdout if common.stdout else sys.stderr)
        self._full = common.verbose or getattr(self.settings, "full", False)
        self._commentary: Commentary | None = None
        self._running: dict[int, list[str]] = {}  # each job's outputs
        self._announced: set[str] = set()
        self._started = self._reported = time.monotonic()
        self._began = self._succeeded = self._cancelled = False
        self._ended = threading.Event()

    def filter(self, record: logging.LogRecord) -> bool:
        """Every record is followed. Snakemake's filter, which heeds --quiet, only decides which are shown."""
        return True

    def emit(self, record: logging.LogRecord) -> None:
        """Follow a record, and print it unless the progress stands in for it."""
        try:
            if hasattr(record, "commentary"):
                self._commentary = record.commentary if super().filter(record) else None
                return
            if self._commentary:
                self._follow(self._commentary, record)
            if super().filter(record) and self._is_shown(record) and (text := self.format(record)) not in ("", "None"):
                self._screen.say([text])
        except Exception:  # as in logging's own handlers: the thread that brings the errors must live on
            self.handleError(record)

    def close(self) -> None:
        """End with the outcome; or after a dry run, whose list of jobs is long, with the cost."""
        with self.lock:  # type: ignore[union-attr]
            self._ended.set()
            commentary, self._commentary = self._commentary, None
            self._screen.show([])
            if commentary and commentary.dry:
                self._screen.say(commentary.cost() if self._began else [])
            elif commentary and self._succeeded:
                self._screen.say(commentary.outcome())
            elif commentary and self._began:
                self._screen.say(commentary.interruption())
        super().close()

    def _is_shown(self, record: logging.LogRecord) -> bool:
        event = getattr(record, "event", None)
        if self._cancelled and not self._full and record.levelno == logging.ERROR:
            return False  # each running job fails on Ctrl-C
        if self._full or record.levelno != logging.INFO or event == LogEvent.SHELLCMD:
            return True
        if self._commentary and not self._commentary.dry:
            return record.getMessage().startswith(_KEPT)
        return event != "workflow_started"

    def _follow(self, commentary: "Commentary", record: logging.LogRecord) -> None:
        event, details = getattr(record, "event", None), vars(record)
        if event == LogEvent.RUN_INFO and not self._began:
            self._began = True
            commentary.expect(details["stats"]["total"])
            if not commentary.dry:
                self._screen.say(commentary.cost())
                self._announced = set(self._finished(commentary))
                threading.Thread(target=self._keep_reporting, daemon=True).start()
        elif event == LogEvent.JOB_INFO:
            self._running[details["jobid"]] = list(map(str, details["output"]))
        elif event == LogEvent.JOB_FINISHED:
            commentary.notice(self._running.pop(details["job_id"], []))
        elif event == LogEvent.PROGRESS:
            commentary.expect(details["total"] - details["done"])
            self._succeeded = details["done"] == details["total"]
        elif record.getMessage().startswith("Nothing to be done"):
            self._succeeded = True
        elif record.getMessage().startswith("Terminating processes on user request"):
            self._cancelled = True

    def _keep_reporting(self) -> None:
        for tick in itertools.count(1):
            if self._full or self.common_settings.quiet or self._ended.wait(_TICK_SECONDS):
                return
            with self.lock:  # type: ignore[union-attr]
                if self._commentary and self._commentary.overview.experiments:
                    if tick % _TICKS_PER_LOOK == 0:
                        self._commentary.notice(path for outputs in self._running.values() for path in outputs)
                    self._report(self._commentary)

    def _report(self, commentary: "Commentary") -> None:
        """An experiment that has finished gets one last line; the others are redrawn, or repeated now and then."""
        bars, now = commentary.overview.bars(), time.monotonic()
        finished = [name for name in self._finished(commentary) if name not in self._announced]
        self._announced.update(finished)
        self._screen.say(bars[name] for name in finished)
        minutes, seconds = divmod(round(now - self._started), 60)
        total = f"{minutes}:{seconds:02} {commentary.overview.total()}"
        waiting = [name for name in bars if name not in self._announced]
        if self._screen.is_terminal:
            self._screen.show([total, *(bars[name] for name in waiting)])
        elif now - self._reported > max(_PLAIN_SECONDS, (now - self._started) / 10):
            self._reported = now
            self._screen.say([total, *(bars[name] for name in waiting if commentary.overview.tallies()[name].done)])

    def _finished(self, commentary: "Commentary") -> list[str]:
        return [name for name, tally in commentary.overview.tallies().items() if tally.is_complete()]
