"""Each patch stands aside where it does not fit, and the guards never do. Each case runs in a new process."""

import os
import re
import subprocess
import sys
from importlib.metadata import version

import pytest

from matrls_app.patches import PATCHES
from tests.browser.driver import ROOT, free_port
from tests.compiler.broken import environment

FOR_SPEED = {name for name, patch in PATCHES.items() if patch.for_speed}
INSTALL = """
import panel.io.server
from matrls_app import patches
{change}
print(*patches.install())
"""


def run(*arguments, env=None):
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=ROOT, env=os.environ | (env or {}), capture_output=True, text=True, timeout=120)


def installed(change="", env=None):
    done = run("-c", INSTALL.format(change=change), env=env)
    assert done.returncode == 0, done.stderr
    return set(done.stdout.split()), done.stderr


def test_all_that_are_meant_for_the_installed_versions_fit_and_those_for_speed_can_be_turned_off():
    def is_meant(patch):
        return all(version(name).startswith(tuple(f"{v}." for v in tried)) for name, tried in patch.versions.items())

    meant = {name for name, patch in PATCHES.items() if is_meant(patch)}
    assert installed() == (meant, "") and meant > FOR_SPEED
    assert installed(env={"MATRLS_PATCHES": "0"}) == (meant - FOR_SPEED, "")


def test_none_is_installed_on_a_version_that_it_was_not_tried_on():
    assert installed("patches.version = lambda name: '9.0.0'")[0] == set()


OTHER_DEFAULTS = """
from bokeh.core.has_props import HasProps
usual = HasProps.properties_with_values
HasProps.properties_with_values = ours = lambda self, **how: usual(self, **how) | {"name": "changed"}
import atexit; atexit.register(lambda: print("restored" * (HasProps.properties_with_values is ours)))
"""


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("defaults", OTHER_DEFAULTS),
        ("front", "import bokeh.util.token; del bokeh.util.token.generate_jwt_token"),
        ("collecting", "del panel.io.document._garbage_collect"),
        ("slash", "panel.io.server.per_app_patterns.pop()"),
    ],
    ids=lambda text: text if text in PATCHES else "",
)
def test_a_patch_that_does_not_find_what_it_relies_on_says_so_and_stands_aside(name, change):
    names, said = installed(change)
    assert (
        name not in names
        and "definitions" in names
        and f"its patch “{name}”" in said.replace("\\u201c", "“").replace("\\u201d", "”")
    )
    assert ("restored" in names) == (name == "defaults")


SEND = """
import json
from bokeh.core.serialization import Serializer
from bokeh.document import Document
from matrls_app import patches
from matrls_app.pages import page_class

def sent(root):
    models = sorted(model.id for model in root.references())
    return models, json.dumps(Serializer(deferred=False).encode(root))

roots = [page_class(key)().view.get_root(Document()) for key in ("explore", "matrix")]
before = [*map(sent, roots)]
assert patches.install_one("defaults")
assert [*map(sent, roots)] == before and len(before[0][0]) > 400
"""


def test_the_quicker_defaults_change_nothing_that_is_sent():
    done = run("-c", SEND)
    assert done.returncode == 0, done.stderr[-2000:]


OTHER_SERVERS = {
    "takes no key": "BokehTornado.__init__ = lambda self, *given, **options: create(self, *given, **options)",
    "does not sign": "BokehTornado.sign_sessions = False",
}


@pytest.mark.parametrize("command", ["matrls", "panel serve"])
@pytest.mark.parametrize("fault", OTHER_SERVERS)
def test_a_server_that_cannot_be_guarded_refuses_to_start_and_says_why(command, fault, tmp_path):
    script = f"from bokeh.server.tornado import BokehTornado\ncreate = BokehTornado.__init__\n{OTHER_SERVERS[fault]}"
    starts = {
        "matrls": ["-c", "from matrls_app.cli import main; main()", "--no-browser"],
        "panel serve": ["-m", "panel", "serve", "app", "--address", "127.0.0.1"],
    }
    done = run(*starts[command], "--port", str(free_port()), env=environment(tmp_path, script))
    assert done.returncode == 1 and re.search(r"guards cannot be installed on Bokeh .*(secret_key|signs)", done.stderr)
