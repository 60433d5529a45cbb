"""The Lessons page: a live figure beside a lesson's text."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple
from urllib.parse import quote

from markupsafe import Markup
from panel.viewable import Viewable

from matrls_core.stepwise import Steps, finish

from ...settings import Rows, Section, Settings, formats
from ...ui import Text, column
from ...ui.assets import asset
from ...ui.text import Prose
from .. import TITLES, page_class
from ..base import Page
from .lesson import Lesson, check_stage, course
from .prose import render
from .script import caption, script

_LINK = Markup('<a href="?page=lessons&amp;lesson={}"{}>{}</a>')


def _link(lesson: Lesson, label: str, current: bool = False) -> Markup:
    marker = Markup(' aria-current="page"') if current else ""
    return _LINK.format(quote(lesson.key), marker, label)


def _choose(wanted: str) -> tuple[list[Lesson], Lesson, list[str]]:
    """All lessons, the one that a link asks for by key or number (failing that, the first), and any notices."""
    lessons, notices = course()
    numbered = {str(number): lesson for number, lesson in enumerate(lessons.values(), 1)}
    lesson = (numbered | lessons).get(wanted or "1")
    try:
        if lesson is None:
            raise ValueError("there is none of that name")
        check_stage(lesson)
    except ValueError as error:
        lesson = numbered["1"]
        notices.append(f"The lesson “{wanted[:30]}” cannot be opened: {error}. This is the first lesson.")
    return list(lessons.values()), lesson, notices


class Scene(NamedTuple):
    """What the figure shows. `result` is the stage's, or None while a slow stage is still to run."""

    settings: Settings
    result: object = None
    caption: str = ""


class LessonPage(Page[Settings, Scene]):
    key = "lessons"

    def __init__(self, query: Mapping[str, str] | None = None) -> None:
        query = query or {}
        self.lessons, self.lesson, self._opening_notices = _choose(query.get("lesson", ""))
        super().__init__(self._allowed(query))

    def _allowed(self, given: Mapping[str, str]) -> dict[str, str]:
        """The lesson's text is about its own experiment, so the other settings stay as they are."""
        fixed = {"lesson", *self.lesson.stage_class.settings_class.names()} - set(self.lesson.adjustable)
        return {name: value for name, value in given.items() if name not in fixed}

    def new_settings(self, query: Mapping[str, str]) -> Settings:
        return self.lesson.new_settings()

    def build_side(self) -> None:
        return None

    def build(self) -> Viewable:
        lesson, place = self.lesson, self.lessons.index(self.lesson)
        self.notices += self._opening_notices
        self.title = f"{place + 1}. {lesson.title}"
        self.stage = lesson.stage_class(lesson.figures)
        self.stage.attach(self)
        self.caption, self.full_page = Text(style="lead"), Text(style="prose")
        self.opening, self.script = Text(style="prose"), Prose(self.show_run)
        self._running = None
        if self.stage.slow:
            self._running = self.task(self._run, self._show_stage, "Computing", share=self.sharing("stage"))
        self._writing = self.task(script, self.script.say, "Working out the answers", share=lambda lesson: lesson)
        self._next = [_link(after, f"Next lesson: {after.title}") for after in self.lessons[place + 1 : place + 2]]
        links = [_link(other, f"{i} {other.title}", other is lesson) for i, other in enumerate(self.lessons, 1)]
        index = Text(Markup('<nav aria-label="Lessons">{}</nav>').format(Markup().join(links)), "course")
        # A list of rows changes height, so it goes below, where it cannot move the figure during a drag.
        lists = tuple(name for name in lesson.controls if isinstance(self.settings.kind(name), Rows))
        above = self.controls(Section("", tuple(name for name in lesson.controls if name not in lists)))
        below = [self.controls(Section("", lists))] if lists else []
        progress = [self._running.progress] if self._running else []
        figure = column(above, self.stage.view, self.caption, *progress, *below, gap=4)
        parts = {
            "opening": column(Text(self.title, "heading"), self.opening, gap=0),
            "figure": figure,
            "script": column(self._writing.progress, self.script, self.full_page, gap=0),
        }
        for name, part in parts.items():
            part.css_classes = [name]
        layout = column(*parts.values(), gap=0)
        layout.stylesheets = [*layout.stylesheets, asset("lesson-layout.css")]
        return column(index, layout, gap=0)

    def identity(self, settings: Settings) -> Hashable:
        return self.lesson, super().identity(settings)

    def _run(self, settings: Settings) -> Steps[Scene]:
        for fraction, result in self.stage.run(settings):
            yield fraction, None if result is None else self._captioned(settings, result)

    def _captioned(self, settings: Settings, result: object) -> Scene:
        return Scene(settings, result, caption(self.lesson, settings, result))

    def first_result(self, settings: Settings) -> None:
        """A run's first steps would make a false caption, so they are only drawn, and count as no result."""
        self.stage.preview(settings)

    def compute(self, settings: Settings) -> Scene:
        if self.stage.slow:
            return Scene(settings)
        return finish(self._run(settings))

    def show(self, scene: Scene) -> None:
        if self._running:
            self._running.start(self.shown)
        else:
            self._show_stage(scene)
        if not self.opening.html:
            self.opening.say(render(self.lesson.opening, {"start": self.lesson.new_settings().values()}))
            self._writing.start(self.lesson)

    def _show_stage(self, scene: Scene) -> None:
        settings, result, sentence = scene
        self.stage.show(result, settings)
        self.caption.say(sentence)
        link = Markup('<a href="{}">Open this experiment on the {} page</a>')
        full = link.format(self.full_query(settings), TITLES[self.stage.page])
        self.full_page.say(Markup().join(Markup("<p>{}</p>").format(item) for item in (full, *self._next)))

    @property
    def problem(self) -> str:
        """Why the figure or the text is not that of the settings, or "" if both are."""
        bars = [task.progress.state for task in self._tasks if task.progress is not None]
        failures = [bar["text"] for bar in bars if bar["phase"] == "failed"]
        return " ".join([*self.settings.problems().values(), self.failure, *failures]).strip()

    def full_query(self, settings: Settings) -> str:
        """The link to the same settings on the stage's own page."""
        twin = page_class(self.stage.page).settings_class()
        for name in twin.names():
            setattr(twin, name, getattr(settings, name))
        return formats.to_query(self.stage.page, twin)

    def show_run(self, name: str) -> None:
        """Put one of the lesson's named runs into the figure."""
        run = self.lesson.new_settings(name)
        self.edit({setting: getattr(run, setting) for setting in self.lesson.adjustable})

    def holds(self, key: str, given: Mapping[str, str]) -> bool:
        return key == self.key and given.get("lesson") == self.lesson.key

    def load(self, given: Mapping[str, str]) -> None:
        super().load(self._allowed(given))
