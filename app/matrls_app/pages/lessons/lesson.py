"""Lesson files: finding, reading and checking them. docs/writing-lessons.md describes the format."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields
from functools import cache, lru_cache
from pathlib import Path
from typing import Self, TypeVar, get_origin

from ...settings import Choice, Field, Kind, Settings, Values
from .stages import Stage, stage_class

VERSION = 1
FOLDER_VARIABLE = "MATRLS_LESSONS"
BUILT_IN = Path(__file__).parents[2] / "lessons"
T = TypeVar("T")


@dataclass(frozen=True)
class Option:
    text: str
    right: str


@dataclass(frozen=True)
class Exercise:
    question: str
    answer: str
    run: str = "start"


@dataclass(frozen=True, eq=False)
class Lesson:
    key: str
    version: int
    title: str
    stage: str
    figures: list[str]
    controls: list[str]
    opening: str
    question: str
    options: list[Option]
    answer: str
    explanation: str
    exercises: list[Exercise]
    caption: str = ""
    reveal: str = "start"
    settings: Values = field(default_factory=dict)
    runs: dict[str, Values] = field(default_factory=dict)
    claims: list[str] = field(default_factory=list)

    @property
    def stage_class(self) -> type[Stage]:
        return stage_class(self.stage)

    @property
    def adjustable(self) -> list[str]:
        """The settings that a control or a named run changes. A link can set no others."""
        return list(dict.fromkeys([*self.controls, *(name for run in self.runs.values() for name in run)]))

    def new_settings(self, run: str = "start") -> Settings:
        """The settings of the opening figure, or of a named run."""
        stage_settings: type = self.stage_class.settings_class
        settings = _with_lesson(stage_settings)(lesson_key=self.key)
        _assign(settings, self.settings)
        settings.start = {name: value for name, value in settings.values().items() if name != "lesson"}
        _assign(settings, self.runs.get(run, {}))
        problems = settings.problems()
        if problems:
            raise ValueError(f"the run “{run}” is impossible: {' '.join(problems.values())}")
        return settings


def _assign(settings: Settings, values: Mapping[str, object]) -> None:
    unknown = set(values) - set(settings.names())
    if unknown:
        raise ValueError(f"this stage has no setting “{min(unknown)}”")
    for name in (name for name in settings.names() if name in values):
        try:
            if name == "preset":
                settings.set(name, values[name])
            else:
                setattr(settings, name, values[name])
        except ValueError as error:
            raise ValueError(f"the setting {name}: {error}") from None


class _LessonSettings(Settings):
    """Settings that name their lesson, and whose links state what differs from its opening, `start`."""

    lesson = Field("", Choice("Lesson", options={"": ""}))

    def __init__(self, lesson_key: str = "") -> None:
        self.lesson_key = lesson_key
        self.start: Values = {}
        super().__init__(lesson=lesson_key)

    def copy(self) -> Self:
        twin = super().copy()
        twin.lesson_key, twin.start = self.lesson_key, self.start
        return twin

    def kind(self, name: str) -> Kind:
        return Choice("Lesson", options={self.lesson_key: ""}) if name == "lesson" else super().kind(name)

    def baseline(self) -> Values:
        return self.start or {name: value for name, value in super().baseline().items() if name != "lesson"}


@cache
def _with_lesson(stage_settings: type[Settings]) -> type[_LessonSettings]:
    """A class that has the stage's settings as well."""
    return type("LessonSettings", (_LessonSettings, stage_settings), {})


def _record(kind: type[T], table: object, **known: str) -> T:
    """A dataclass from a TOML table, with each key's presence and type checked."""
    if not isinstance(table, dict):
        raise ValueError(f"each {kind.__name__.lower()} must be a table")
    items = {item.name: item for item in fields(kind) if item.name not in known}  # type: ignore[arg-type]
    unknown = set(table) - set(items)
    if unknown:
        raise ValueError(f"“{min(unknown)}” is not a key here; the keys are {', '.join(items)}")
    for name, item in items.items():
        expected = get_origin(item.type) or item.type
        assert isinstance(expected, type)
        if name not in table and item.default is MISSING and item.default_factory is MISSING:
            raise ValueError(f"the key “{name}” is missing")
        if name in table and not isinstance(table[name], expected):
            raise ValueError(f"“{name}” must be a {expected.__name__}")
    return kind(**table, **known)


def read_lesson(path: Path) -> Lesson:
    """Raises ValueError, with the cause, if the file is not a usable lesson. Its settings are checked on use."""
    table = tomllib.loads(path.read_text("utf-8-sig"))
    if table.get("version") != VERSION:
        raise ValueError(f"it has version {table.get('version')!r}, and this release reads version {VERSION}")
    for name, kind in (("options", Option), ("exercises", Exercise)):
        if isinstance(table.get(name), list):
            table[name] = [_record(kind, item) for item in table[name]]
    lesson = _record(Lesson, table, key=re.sub(r"^\d+-", "", path.stem))
    if not all(isinstance(run, dict) for run in lesson.runs.values()):
        raise ValueError("each of its runs must be a table of settings")
    unknown = {lesson.reveal, *(exercise.run for exercise in lesson.exercises)} - {"start", *lesson.runs}
    if unknown:
        raise ValueError(f"there is no run “{min(unknown)}”")
    if len(lesson.controls) > 3:
        raise ValueError(f"it has {len(lesson.controls)} controls, and a lesson has at most 3")
    return lesson


def check_stage(lesson: Lesson) -> None:
    """The checks that need the stage's page to be imported, and so wait until the lesson is opened."""
    stage = lesson.stage_class
    for names, allowed, noun in (
        (lesson.figures, stage.figures, "figure"),
        (lesson.controls, stage.settings_class.names(), "setting"),
    ):
        unknown = [name for name in names if name not in allowed]
        if unknown:
            raise ValueError(f"there is no {noun} “{unknown[0]}”; choose from {', '.join(allowed)}")
    for run in ("start", *lesson.runs):
        lesson.new_settings(run)


@lru_cache(maxsize=128)
def _read_version(path: Path, modified: int) -> Lesson:
    return read_lesson(path)


def course() -> tuple[dict[str, Lesson], list[str]]:
    """The built-in lessons, then the lecturer's, each in the order of their files; and a notice for each bad file."""
    lessons, notices, folders = {}, [], [BUILT_IN]
    own = os.environ.get(FOLDER_VARIABLE)
    if own:
        folders.append(Path(own))
        if not folders[-1].is_dir():
            notices.append(f"{FOLDER_VARIABLE} does not name a folder.")
    for path in (path for folder in folders for path in sorted(folder.glob("*.toml"))):
        try:
            lesson = _read_version(path, path.stat().st_mtime_ns)
            lessons[lesson.key] = lesson
        except (OSError, ValueError) as error:
            notices.append(f"The lesson in {path.name} was left out: {error}.")
    return lessons, notices
