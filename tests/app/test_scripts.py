"""What a visitor takes to another program."""

import os
import subprocess
import sys

import panel as pn
import pytest

import matrls_app
import matrls_core as mr


@pytest.mark.parametrize(
    ("key", "settings"),
    [
        ("explore", {"rules": {"λ = 0.9": mr.ConstantRate(0.9)}}),
        ("data", {"lam": 0.5}),
        ("precision", {}),
        ("matrix", {}),
        ("control", {"preset": "command"}),
    ],
)
def test_an_exported_script_runs_where_the_output_has_no_greek(key, settings, tmp_path, monkeypatch):
    monkeypatch.setattr("matrls_app.pages.control.timing.TimingView.follow", lambda view, settings: None)
    downloads = matrls_app.page(key, **settings).downloads()
    (script,) = [make() for name, (_, make) in downloads.items() if name.endswith(".py")]
    (path := tmp_path / "run.py").write_text(script, "utf-8")
    done = subprocess.run([sys.executable, path], env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert rb"\u" in done.stdout if key in ("explore", "data") else done.stdout


def test_in_vs_code_without_jupyter_bokeh_a_page_says_what_to_install(monkeypatch):
    page = matrls_app.page("live")
    monkeypatch.setitem(sys.modules, "jupyter_bokeh", None)
    with pn.config.set(comms="vscode"):
        assert "pip install jupyter_bokeh" in page._repr_mimebundle_()["text/plain"]
