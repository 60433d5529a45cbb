"""The Your data page."""

from collections.abc import Hashable, Mapping
from functools import partial

from panel.viewable import Viewable

from matrls_data.reading.table import MAX_BYTES

from ...server import line
from ...settings import Values
from ...ui import Text, button, column, grid, row
from ..base import Download, Page
from . import takeaway, words
from .best_view import BestView
from .fit import Fit, Progress, perform
from .fit_view import FitView
from .record import Dataset, File, read, simulated
from .settings import READING, ROLES, ROWS, DataSettings
from .stepwise import stepwise
from .upload import Upload

QUICK = 1_500_000  # samples × (16 + regressors²) × estimators that take well under a second


class DataPage(Page[DataSettings, Fit]):
    """An upload is read by one task. A small fit then takes the usual quick way, and a large one a slow task."""

    key = "data"
    settings_class = DataSettings

    def build(self) -> Viewable:
        self.upload = Upload("Your file", self.receive_all, MAX_BYTES)
        self.best = BestView(self)
        self.roles, self.swap = Text(), button("Swap input and output", self._swap)
        self.reading = self.task(partial(stepwise, read), self._adopt, "Reading the file", finish=self._after_reading)
        self.fitting = self.task(partial(stepwise, self._fit_slowly), self._show_slow_fit, "Fitting")
        self.source, self.notice = Text(), Text(style="warning")
        self.fit_view: FitView | None = None
        self._fit_place = column()
        self._putting_off = self.task(line.spare_turn, self._add_fit_view_late, "The rest of the page is on its way")
        if line.is_long():  # Most of the page's cost lies below its first screen.
            self._fit_place.append(self._putting_off.progress)
            self._putting_off.start()
        else:
            self._add_fit_view()
        self._request: tuple[File, Values] | None = None  # the last that the reader was given
        self._promised: Values = {}  # a link's settings, kept in case another file comes before its own
        return column(
            self.notice,
            grid(self.upload, Text(words.PRIVACY, "note"), narrowest=280),
            self.reading.progress,
            row(self.roles, self.swap),
            self.best.headline,
            self.source,
            self.best.details,
            Text("Did the plant change?", "heading"),
            self.best.change,
            self.fitting.progress,
            self._fit_place,
            gap=4,
        )

    def _add_fit_view(self) -> None:
        self.fit_view = FitView(self)
        if self.result is not None:
            self.fit_view.show(self.result)
        self._fit_place[:] = [self.fit_view.view]

    def _add_fit_view_late(self, _: bool) -> None:
        self._add_fit_view()
        self._show_state(self.failure)
        line.end_spare_turn()

    def _swap(self) -> None:
        self.edit({"inputs": self.settings.outputs, "outputs": self.settings.inputs})

    def receive_all(self, files: list[tuple[str, bytes]]) -> None:
        first, *others = sorted(files)
        self.receive(*first, *(File(*other) for other in others))

    def receive(self, name: str, content: bytes, *others: File) -> None:
        """Take an upload. The reader's overrides carry over only to the file that they were made for."""
        settings, file = self.settings, File(name, content, others)
        if settings.waiting and settings.upload is None:
            self._promised = settings.values()
        elif file.checksum == self._promised.get("file"):
            settings.record = simulated()
            settings.param.update(self._promised)
        if file.checksum == settings.file:
            settings.param.update(settings.record.choices)
        else:
            settings.reset(*READING)
        settings.upload, self.notices = file, []
        self.refresh()

    def load(self, given: Mapping[str, str]) -> None:
        """The file in hand stays only if the experiment was made with it."""
        settings, file = self.settings, self.settings.record.file
        settings.record = simulated()
        settings.upload = file if file and file.checksum == given.get("file") else None
        self._request, self._promised = None, {}
        self.reading.clear()
        super().load(given)

    def refresh(self) -> None:
        settings = self.settings
        request = (settings.upload, settings.choices()) if settings.upload else None
        if request is not None and request != self._request:
            self._request = request
            self._answer("")
            self.reading.start(*request)
            return
        self._describe(settings)
        samples, n = settings.in_force().size()
        if settings.problems() or samples * (16 + n * n) * len(settings.estimators) <= QUICK:
            self.fitting.clear()
            super().refresh()
        else:
            self._main.stop()
            self._answer("")
            self.fitting.start(settings.copy(), key=(settings.record, settings.values()))

    def _describe(self, settings: DataSettings) -> None:
        self.notice.say(words.notice(settings))
        self.source.say(words.source(settings.record))
        if not settings.problems().keys() & {*ROLES, *ROWS, "decimate"}:
            in_force = settings.in_force()
            self.roles.say(words.roles(in_force))
            self.swap.visible = bool(settings.inputs) and not settings.waiting
            self.best.follow(in_force)

    def _adopt(self, record: Dataset) -> None:
        if record.checksum == self._promised.get("file"):
            self._promised = {}
        elif self._promised and self.settings.waiting:
            self.notices = ["This is not the file that the settings were made for, so the columns were guessed afresh."]
        self.settings.adopt(record)

    def _after_reading(self, refusal: str) -> None:
        assert self.reading.progress is not None
        self.reading.progress.finished(refusal)
        self.refresh()

    def identity(self, settings: DataSettings) -> Hashable:
        return None if settings.upload or settings.record.file else super().identity(settings)

    def compute(self, settings: DataSettings, progress: Progress = lambda _: None) -> Fit:
        return perform(settings, self.result, progress)

    def _fit_slowly(self, settings: DataSettings, progress: Progress) -> tuple[DataSettings, Fit]:
        return settings, self.compute(settings, progress)

    def _show_slow_fit(self, outcome: tuple[DataSettings, Fit]) -> None:
        self._show(outcome)
        self._show_state()

    def show(self, fit: Fit) -> None:
        self.shown.param.update(fit.settings.record.choices)  # Overrides that were refused stay out of links.
        if not self.source.html:  # This result goes out with the page.
            self._describe(self.settings)
        if self.fit_view is not None:
            self.fit_view.show(fit)

    def downloads(self) -> dict[str, Download]:
        return {
            "trace.csv": ("The traces as CSV", lambda: takeaway.as_csv(self.latest)),
            "run.py": ("Copy as Python", lambda: takeaway.as_python(self.latest)),
        }
