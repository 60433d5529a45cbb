"""What all pages share: settings from a link, controls, and the cycle edit → compute → show."""

import warnings
from collections.abc import Callable, Hashable, Mapping
from importlib.util import find_spec
from typing import ClassVar, Generic, TypeVar, TypeVarTuple

import panel as pn
from markupsafe import Markup
from panel.viewable import Viewable

from matrls_core import BreakdownWarning
from matrls_core.forgetting import Rule
from matrls_core.stepwise import Steps

from ..methods import MethodSettings
from ..server import results
from ..server.pause import Work
from ..server.tasks import BackgroundTask, as_steps
from ..settings import Section, Settings, formats
from ..ui import Text, column
from ..ui.controls import Controls
from . import slowness
from .titles import TITLES
from .toolbar import Download, Toolbar

warnings.filterwarnings("ignore", category=BreakdownWarning)  # Pages show breakdowns themselves.

_NEEDS_JUPYTER_BOKEH = (
    "To show a page in VS Code's notebooks, install jupyter_bokeh and restart the kernel:\n\n"
    "    %pip install jupyter_bokeh\n\n"
    "JupyterLab needs nothing more, and the matrls command shows the same page in a browser."
)

SettingsT = TypeVar("SettingsT", bound=Settings)
ResultT = TypeVar("ResultT")
T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")


class Page(pn.viewable.Viewer, Generic[SettingsT, ResultT]):
    """One visitor's page. A subclass names its `key` and `settings_class`, and writes `build`, `compute` and `show`.

    `settings` follows the controls. `shown` is a copy of the settings behind the plots, and `result` what
    `compute` made of them.
    """

    key: ClassVar[str]
    stands_still: ClassVar[bool] = True  # so that its view can be exported as a file
    settings_class: type[SettingsT]

    def __init__(self, query: Mapping[str, str] | None = None, rules: Mapping[str, Rule] | None = None) -> None:
        super().__init__()
        query = query or {}
        self.title = TITLES[self.key]
        self.settings: SettingsT = self.new_settings(query)
        if rules is not None:
            assert isinstance(self.settings, MethodSettings)
            self.settings.offer(rules)
        self.hidden = [name for name in self.settings.names() if name in query.get("hide", "").split(",")]
        self.notices = formats.apply(self.settings, query)
        self.shown: SettingsT = self.settings.copy()
        self.result: ResultT | None = None
        self._origin: SettingsT | None = None  # what `shown` is a copy of
        self._forms: list[Controls] = []
        self._tasks: list[BackgroundTask] = []
        self._refused: dict[str, str] = {}
        self.failure = ""  # of the last computation
        self.banner = Text(style="warning")
        self._main = self.task(self._compute, self._show, finish=self._answer, share=self.identity)
        self.view = self.build()
        self.side = self.build_side()
        self.toolbar = Toolbar(self)
        self._show_state()
        if self._main.serves:
            self._show_first_result()
            pn.state.onload(self.refresh)
            watching: BackgroundTask[bool] = self.task(slowness.until_known, lambda _: self._show_banner())
            watching.start()
        else:
            self.refresh()

    @property
    def latest(self) -> ResultT:
        """`result`, for code that runs only once there is one."""
        assert self.result is not None
        return self.result

    def new_settings(self, query: Mapping[str, str]) -> SettingsT:
        return self.settings_class()

    def build(self) -> Viewable:
        """Create the charts and texts, empty, and return their layout."""
        raise NotImplementedError

    def build_side(self) -> Viewable | None:
        """The side bar, or None for a page that places its controls itself."""
        return self.controls(*self.settings.sections)

    def compute(self, settings: SettingsT) -> ResultT | Steps[ResultT]:
        """Work of under a second, on a worker thread. It must not touch the page. Slower work is a `task`.

        It takes longer until its kernels are compiled, so it may be a generator, whose parts are then shown.
        """
        raise NotImplementedError

    def first_result(self, settings: SettingsT) -> ResultT | None:
        """What can be computed in a moment, to go out with the page. The browser then draws it a second sooner."""
        return None

    def identity(self, settings: SettingsT) -> Hashable:
        """Visitors whose settings have the same identity share their result. With None, it stays private."""
        return formats.to_query(self.key, settings)

    def sharing(self, name: str) -> Callable[[SettingsT], Hashable]:
        """The `share` of a task that takes the settings."""
        return lambda settings: (identity := self.identity(settings)) and (name, identity)

    def show(self, result: ResultT) -> None:
        """Put a result into the charts and texts, and start any slow tasks that follow from it."""
        raise NotImplementedError

    def downloads(self) -> dict[str, Download]:
        """More entries for the Export menu: file name → (label, maker). A .py file goes to the clipboard too."""
        return {}

    def controls(self, *sections: Section) -> Controls:
        """A form for some of the settings. A page may place several."""
        return self.keep_current(Controls(self.settings, sections, self.edit, self.hidden))

    def keep_current(self, form: Controls) -> Controls:
        """Have a form show the settings, and their errors, after each edit."""
        self._forms.append(form)
        return form

    def task(
        self,
        compute: Callable[[*Arguments], Steps[T] | Work[T] | T],
        show: Callable[[T], None],
        label: str = "",
        finish: Callable[[str], None] | None = None,
        compiled: Callable[[*Arguments], bool] | None = None,
        rest: float = 0.0,
        share: Callable[[*Arguments], Hashable] | None = None,
    ) -> BackgroundTask[T, *Arguments]:
        """A `BackgroundTask` that ends when the visitor leaves."""
        task: BackgroundTask[T, *Arguments] = BackgroundTask(compute, show, label, finish, compiled, rest, share)
        self._tasks.append(task)
        return task

    def edit(self, edits: Mapping[str, object]) -> None:
        """Apply what was typed or chosen. A bad value gets a message beside its control and changes nothing."""
        self._refused, self.notices = {}, []
        for name, raw in edits.items():
            try:
                self.settings.set(name, raw)
            except ValueError as error:
                self._refused[name] = str(error)
        self.refresh()

    def holds(self, key: str, given: Mapping[str, str]) -> bool:
        """Whether an experiment file for the page `key` can be loaded here, without going elsewhere."""
        return key == self.key

    def load(self, given: Mapping[str, str]) -> None:
        """Replace all settings by those of an experiment file."""
        self.settings.param.update(self.settings.baseline())
        self._refused, self.notices = {}, formats.apply(self.settings, given)
        self.refresh()

    def refresh(self) -> None:
        """Compute and show the current settings, unless they are impossible."""
        if self.settings.problems():
            self._main.stop()
            self._answer("")
        else:
            self._main.start(self.settings.copy())

    def close(self) -> None:
        for task in self._tasks:
            task.stop()

    def _show_first_result(self) -> None:
        if (outcome := results.known(self.identity(self.settings))) is not None:
            self._show(outcome)
            return
        try:
            result = self.first_result(self.shown)
        except Exception:  # `compute` meets the same fault, and reports it.
            return
        if result is not None:
            self._show((self.shown, result))

    def _compute(self, settings: SettingsT) -> Steps[tuple[SettingsT, ResultT]]:
        for fraction, result in as_steps(self.compute(settings)):
            yield fraction, None if result is None else (settings, result)

    def _show(self, outcome: tuple[SettingsT, ResultT]) -> None:
        settings, result = outcome
        if result is not self.result or settings is not self._origin:
            self._origin, self.shown, self.result = settings, settings.copy(), result
            self.show(result)

    def _answer(self, failure: str) -> None:
        self.failure = failure
        self._show_state(failure)
        self.toolbar.ready = True

    def _show_state(self, failure: str = "") -> None:
        errors, unused = self.settings.problems() | self._refused, self.settings.unused()
        notes = self.settings.notes()
        for form in self._forms:
            form.refresh(errors, self._refused, notes, unused)
        placed = [name for form in self._forms for name in form.names]
        self._messages = [*self.notices, failure, *(text for name, text in errors.items() if name not in placed)]
        self._show_banner()
        self.toolbar.param.update(
            query=formats.to_query(self.key, self.shown, hide=",".join(self.hidden)),
            controls=[[name, self.settings.kind(name).label] for name in placed if name not in unused],
        )

    def _show_banner(self) -> None:
        self.banner.say(Markup("<br>").join(filter(None, [*self._messages, slowness.notice()])))

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> object:
        """What a notebook shows."""
        if pn.config.comms in ("vscode", "ipywidgets") and find_spec("jupyter_bokeh") is None:
            return {"text/plain": _NEEDS_JUPYTER_BOKEH}
        return super()._repr_mimebundle_(include, exclude)

    def __panel__(self) -> Viewable:
        main = column(self.banner, self.view)
        if self.side is None:
            return main
        return pn.Row(pn.Column(self.side, width=290, margin=(0, 16, 0, 0)), main, sizing_mode="stretch_width")
