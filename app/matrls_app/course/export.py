"""`matrls --export-course`."""

import json
import re
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path

from bokeh.settings import settings

from matrls_core import compiling

from ..frame import template
from ..pages.lessons.lesson import Lesson, check_stage, course
from ..ui import Text
from ..ui.assets import Component, asset
from ..ui.controls import Controls
from ..ui.player import Player
from .folder import Folder
from .recording import MOST_STATES, Recording

Progress = Callable[[str, float], None]
_SCRIPT, _INDEX = "matrls.js", "index.html"
_COMPONENTS: dict[str, type[Component]] = {"text": Text, "controls": Controls, "player": Player}


def export(path: Path, progress: Progress, only: Collection[str] = (), most: int = MOST_STATES) -> list[str]:
    """Write the lessons (all, or `only` some) at `most` settings each. Returns a notice for each that was left out."""
    lessons, notices = course()
    numbers = {key: number for number, key in enumerate(lessons, 1)}
    files = {key: f"{numbers[key]:02}-{re.sub(r'[^a-z0-9]+', '-', key.lower())[:60]}.html" for key in only or lessons}
    folder = Folder(path)
    folder.check([_INDEX, _SCRIPT, *files.values()])
    folder.write(_SCRIPT, _script())
    progress("Compiling the methods", 0)
    compiling.compile_all()
    progress("Compiling the methods", 1)
    pages = {}
    for key in files:
        report = partial(progress, f"{numbers[key]}. {lessons[key].title}")
        try:
            pages[key] = _recorded(lessons[key], most, report)
        except ValueError as error:
            notices.append(f"The lesson “{key}” was left out. {error}")
        report(1)
    files = {key: files[key] for key in pages}
    render = partial(template("course.html").render, css=asset("site.css"), theme=asset("theme.js"), script=_SCRIPT)
    for key, contents in pages.items():
        folder.write(files[key], render(title=lessons[key].title, contents=contents | {"files": files}))
    folder.write(_INDEX, render(title="Lessons", index=[(numbers[k], files[k], lessons[k].title) for k in files]))
    folder.keep_only([_INDEX, _SCRIPT, *files.values()])
    return notices


def _recorded(lesson: Lesson, most: int, progress: Callable[[float], None]) -> dict[str, object]:
    progress(0)
    check_stage(lesson)
    recording = Recording(lesson)
    recording.record(most, progress)
    return recording.contents()


def _script() -> str:
    components = [
        f"{kind}: {{ css: {json.dumps(''.join(component._stylesheets))}, render: (() => {{\n"
        f"{component.script}\nreturn render; }})() }},"
        for kind, component in _COMPONENTS.items()
    ]
    bokeh = Path(settings.bokehjs_path(), "js", "bokeh.min.js").read_text("utf-8")
    own = ["const COMPONENTS = {", *components, "};", asset("course-data.js", "course-controls.js", "course.js")]
    return "\n".join([bokeh, ";", asset("dom.js"), *own])
