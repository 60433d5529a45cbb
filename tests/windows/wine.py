"""Windows Python under Wine, with this checkout's wheel in it. It needs Debian's wine and wine64, and micromamba."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).resolve().parents[2]
HOME = ROOT / "build" / "windows"  # Python and Wine's prefix stay here from one run to the next.
PYTHON, PREFIX, WORK = HOME / "python", HOME / "prefix", HOME / "work"
VERSION = "3.12"
# pip judges markers by this system, so what only Windows needs is named here.
PACKAGES = ["colorama", "tzdata", "pytest", "hypothesis", "control", "openpyxl", "xlwt", "pyyaml"]
PACKAGES += ["numpy<2.5"]  # Under Wine, 2.5's BLAS crashes in any large product if OPENBLAS_CORETYPE is Haswell.
_NO_INSTALLERS = "mscoree,mshtml,winedbg.exe="
ENVIRONMENT = {
    "WINEPREFIX": str(PREFIX),
    "WINEDEBUG": "-all",
    "WINEPATH": f"Z:{PYTHON};Z:{PYTHON / 'Library' / 'bin'}",
    "WINEDLLOVERRIDES": f"{_NO_INSTALLERS};ucrtbase=n",  # NumPy needs functions that Wine's own C library lacks.
    "OPENBLAS_NUM_THREADS": "1",
}
COMMAND = ["wine", str(PYTHON / "python.exe")]


def _call(*command, env=None):
    subprocess.run(
        [*map(str, command)], check=True, stdin=subprocess.DEVNULL, env=os.environ | (env or {}), timeout=1800
    )


def set_up():
    if missing := [tool for tool in ("wine", "micromamba") if shutil.which(tool) is None]:
        raise RuntimeError(f"Install {' and '.join(missing)} first: see docs/contributing.md")
    if not (PYTHON / "python.exe").exists():
        _call(
            "micromamba", "create", "-qy", "-p", PYTHON, "--platform=win-64", "-c", "conda-forge", f"python={VERSION}"
        )
    (PYTHON / "DLLs" / "_wmi.pyd").unlink(missing_ok=True)  # It crashes Wine 8.
    if not PREFIX.exists():
        booting = ENVIRONMENT | {"WINEDLLOVERRIDES": _NO_INSTALLERS}
        _call("wineboot", "-i", env=booting)
        _call("wine", "winecfg", "-v", "win10", env=booting)
    _install_wheel()
    # Away from the source, so that the wheel is what the tests import.
    shutil.rmtree(WORK, ignore_errors=True)
    for name in ("tests", "docs", "benchmarks"):
        shutil.copytree(ROOT / name, WORK / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("README.md", "pyproject.toml"):
        shutil.copy(ROOT / name, WORK)
    if (ROOT.parent / "shared").exists() and not (HOME / "shared").exists():
        shutil.copytree(ROOT.parent / "shared", HOME / "shared", copy_function=shutil.copyfile)


def _install_wheel():
    wheel = next(WheelBuilder(str(ROOT)).build(directory=str(HOME), versions=["standard"]))
    target = ["--target", PYTHON / "Lib" / "site-packages", "--platform", "win_amd64", "--python-version", VERSION]
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-compile", "--upgrade", *target]
    wanted, installed = (ROOT / "pyproject.toml").read_bytes() + repr(PACKAGES).encode(), PYTHON / "installed"
    if installed.exists() and installed.read_bytes() == wanted:
        _call(*install, "--no-deps", wheel)
    else:
        shutil.rmtree(PYTHON / "Lib" / "site-packages", ignore_errors=True)
        _call(*install, "--only-binary=:all:", wheel, *PACKAGES)
        _call(*install, "--no-deps", "padasip")  # It is pure Python, but has no wheel.
        installed.write_bytes(wanted)


def python(*arguments, env=None, timeout=600):
    """Run Windows Python. Its output goes through a pipe, since a file there kills it as it starts."""
    time.sleep(2)  # Wine fails now and then if one process starts as another ends.
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "cwd": WORK}
    done = subprocess.run(
        [*COMMAND, *arguments], env=os.environ | ENVIRONMENT | (env or {}), timeout=timeout, **options
    )
    output = done.stdout.decode("cp1252", errors="replace")
    assert done.returncode == 0, output[-20_000:]
    return output


def stop_all():
    subprocess.run(["wineserver", "-k"], env=os.environ | ENVIRONMENT, check=False)
