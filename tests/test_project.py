"""The ways in: the environment files, the command, the wheel and the notebooks' storage."""

import asyncio
import re
import socket
import subprocess
import sys
import tomllib
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest
import yaml

from benchmarks.socket_visitor import SocketVisitor
from matrls_app import cli
from tests.browser.driver import MATRLS, serving

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_environment_yml_agrees_with_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    # conda-forge builds for Intel Macs too, so it needs no markers.
    needed = [line.partition(";")[0] for line in PROJECT["dependencies"] if "== 'darwin'" not in line]
    notebooks = PROJECT["optional-dependencies"]["notebooks"]
    expected = [*needed, *notebooks, f"python{PROJECT['requires-python']}", "pip", "-e ."]
    assert sorted(conda + pip["pip"]) == sorted(expected)


@pytest.mark.parametrize(
    ("arguments", "code", "text"),
    [
        (["--version"], 0, PROJECT["version"]),
        (["--help"], 0, "--no-browser"),
        (["--port", "x"], 2, "not a port"),
        (["--lessons", "nowhere"], 2, "not a folder"),
    ],
)
def test_the_commands_flags(arguments, code, text, capsys):
    with pytest.raises(SystemExit) as stop:
        cli.main(arguments)
    assert stop.value.code == code
    assert text in "".join(capsys.readouterr())


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(SystemExit, match=r"in use.*--port"):
        cli.main(["--port", str(taken.getsockname()[1])])


def test_the_wheel_serves_the_app_from_elsewhere_on_localhost_only(tmp_path):
    import psutil
    from hatchling.builders.wheel import WheelBuilder

    with zipfile.ZipFile(next(WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"]))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    info = f"matrls-{PROJECT['version']}.dist-info"
    assert sorted(path.name for path in site.iterdir()) == [info, "matrls_app", "matrls_core", "matrls_data"]
    assert "matrls = matrls_app.cli:main" in (site / info / "entry_points.txt").read_text()
    start = f"import matrls_app.cli as c; assert c.__file__.startswith({str(site)!r}); c.main()"
    command = [sys.executable, "-c", start, "--no-browser"]
    with serving(command, "/", cwd=tmp_path, env={"PYTHONPATH": str(site)}) as server:
        html = build_opener(ProxyHandler({})).open(server.url + "?page=lessons", timeout=120).read().decode()
        sockets = psutil.Process(server.process.pid).net_connections()
        assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}
    assert "<title>Lessons · matrls</title>" in html


def test_a_classroom_server_prints_the_address_to_share_and_accepts_pages_from_it():
    with serving([*MATRLS, "--classroom", "127.0.0.1"], "/") as server:

        async def visit():
            visitor = await SocketVisitor(server.url).open()
            visitor.close()
            return visitor.text

        with ThreadPoolExecutor(1) as apart:  # Playwright may have a loop running on this thread.
            assert "stayed flat under VDF" in apart.submit(asyncio.run, visit()).result()
        assert f"Share this address with the class: {server.url}" in server.output()


def test_no_file_holds_a_path_of_one_machine_or_a_broken_link():
    listing = subprocess.run(["git", "ls-files"], cwd=ROOT, capture_output=True, text=True, check=False)
    if listing.returncode:
        pytest.skip("this is not a git checkout")
    for path in (ROOT / name for name in listing.stdout.splitlines() if not name.endswith((".png", ".gif"))):
        text = path.read_text("utf-8") if path.exists() else ""
        assert not re.search(r"(?<![\w.])/(home|root|work|Users|tmp)/", text), path
        if path.suffix == ".md":
            links = re.findall(r"\]\((?!http)([^)#]+)", text)
            assert [link for link in links if not (path.parent / link).exists()] == [], path
