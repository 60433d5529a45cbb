"""The public surface: released names keep their arguments, and the manual's examples run."""

import inspect
import json
import re
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
RELEASED = json.loads((ROOT / "tests" / "fixtures" / "api-v1.json").read_text())


def arguments(path):
    """Each argument as its name, with "=" after it if it is optional, and "*" before it if it is keyword-only.

    `rules` comes last, since Python has it stand before the released ``**settings``.
    """
    module, _, names = path.partition(":")
    item = import_module(module)
    for name in names.split("."):
        item = getattr(item, name)
    if not callable(item) or (isinstance(item, type) and issubclass(item, BaseException)):
        return []
    return [
        "*" * (p.kind == p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)
        for p in sorted(inspect.signature(item).parameters.values(), key=lambda p: p.name == "rules")
        if not p.name.startswith("_")
    ]


def test_released_names_take_their_released_arguments():
    for path, released in RELEASED.items():
        current = arguments(path)
        assert current[: len(released)] == released, path
        assert all(added.endswith("=") for added in current[len(released) :]), path


def test_every_exported_name_is_frozen_and_in_the_reference():
    reference = (ROOT / "docs" / "api.md").read_text("utf-8")
    for module in ("", ".scenarios", ".matrix", ".control", ".data", ".precision", ".textbook"):
        for name in import_module(f"matrls_core{module}").__all__:
            assert f"matrls_core{module}:{name}" in RELEASED
            assert re.search(rf"`{name}\b", reference), name


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/api.md",
        "docs/methods.md",
        "docs/architecture.md",
        "docs/choosing-a-form.md",
        "docs/choosing-a-method.md",
        "docs/matrix-and-control.md",
    ],
)
def test_the_manuals_examples_run(page):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    assert examples
    exec("\n".join(examples), {})
