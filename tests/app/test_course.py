"""Exporting the course: its grid, its folder, and a lecturer's own lessons."""

import shutil
from pathlib import Path

import pytest

from matrls_app import cli
from matrls_app.course.export import export
from matrls_app.course.folder import LIST, Folder
from matrls_app.course.grid import grid, named_runs
from matrls_app.pages.lessons.lesson import FOLDER_VARIABLE, course

LESSONS = course()[0]


@pytest.mark.parametrize("key", LESSONS)
def test_the_grid_holds_every_named_run_and_moves_every_control(key):
    lesson = LESSONS[key]
    points = grid(lesson, 60)
    assert all(run in points for run in named_runs(lesson).values())
    assert all(len({repr(point[name]) for point in points[:40]}) > 1 for name in lesson.controls)


def test_a_lecturers_lesson_is_exported_and_a_false_one_is_named(tmp_path, monkeypatch):
    (own := tmp_path / "own").mkdir()
    shutil.copy(Path(__file__).parents[1] / "fixtures" / "lesson-v1.toml", own / "index.toml")
    source = Path(cli.__file__).with_name("lessons").joinpath("02-forgetting.toml").read_text("utf-8")
    (own / "false.toml").write_text(source.replace("claims = [", 'claims = ["1 > 2",'), "utf-8")
    monkeypatch.setenv(FOLDER_VARIABLE, str(own))
    labels = []
    (notice,) = export(tmp_path / "site", lambda label, _: labels.append(label), ["false", "index"], most=6)
    assert "“false” was left out" in notice and "1 > 2" in notice
    assert {path.name for path in (tmp_path / "site").iterdir()} == {"index.html", "14-index.html", "matrls.js", LIST}
    assert 'href="14-index.html"' in (tmp_path / "site" / "index.html").read_text("utf-8")
    assert labels[-1].startswith("14. ")


def test_only_an_exports_own_files_are_replaced_or_removed(tmp_path):
    first = Folder(tmp_path)
    for name in ("old.html", "edited.html", "index.html"):
        first.write(name, "first")
    for name in ("edited.html", "notes.html"):
        (tmp_path / name).write_text("mine")
    second = Folder(tmp_path)
    second.write("index.html", "second")
    for name in ("edited.html", "notes.html"):
        with pytest.raises(ValueError, match="not from an export, or was changed"):
            second.write(name, "second")
    second.keep_only(["index.html"])
    left = {path.name: path.read_text() for path in tmp_path.glob("*.html")}
    assert left == {"index.html": "second", "edited.html": "mine", "notes.html": "mine"}


def test_a_version_1_list_still_marks_its_files_as_the_exports_own(tmp_path):
    shutil.copy(Path(__file__).parents[1] / "fixtures" / "course-v1.json", tmp_path / LIST)
    (tmp_path / "index.html").write_text("first")
    Folder(tmp_path).write("index.html", "second")
    assert (tmp_path / "index.html").read_text() == "second"


@pytest.mark.parametrize("name", ["index.html", LIST])
def test_the_command_refuses_a_folder_with_anothers_file_before_it_writes(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(SystemExit, match=name):
        cli.main(["--export-course", str(tmp_path)])
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]
