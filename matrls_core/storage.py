"""Saved estimators: one JSON file, with a format version and a checksum."""

import hashlib
import json
import math
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from . import forgetting as rules
from ._engine.machine import Snapshot
from ._input.checks import whole_number
from ._parts.space import UsersFunction
from .forgetting.rule import Value
from .robust import Huber
from .smoothing import Smoothing

FORMAT, VERSION = "matrls-estimator", 1
_CLASSES = {name: getattr(rules, name) for name in rules.__all__ if name != "Rule"}
_CLASSES |= {"Smoothing": Smoothing, "Huber": Huber}


def write(path: str | os.PathLike[str], settings: dict[str, object], state: Snapshot) -> None:
    body = {"settings": _encode(settings), "state": _encode(vars(state))}
    text = json.dumps({"format": FORMAT, "version": VERSION, "sha256": _checksum(body), **body}, allow_nan=False)
    target = Path(path).resolve()
    temporary = target.with_name(f".{target.name}.{uuid.uuid4().hex}")
    try:
        with temporary.open("w", encoding="ascii") as file:
            file.write(text + "\n")
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def reading(path: str | os.PathLike[str], function: UsersFunction | None) -> Iterator[tuple[dict[str, Any], Snapshot]]:
    """An estimator's arguments and state. Whatever goes wrong in using them becomes a ValueError about the file."""
    try:
        document = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f"{path} is not a saved estimator, or is cut short; expected a file from RLS.save")
    if document.get("version") != VERSION:
        raise ValueError(
            f"{path} has format version {document.get('version')!r:.20}, and this release reads version "
            f"{VERSION}; upgrade matrls"
        )
    body = {part: document.get(part) for part in ("settings", "state")}
    if document.get("sha256") != _checksum(body):
        raise ValueError(f"{path} is damaged: its contents do not match their checksum; save it again")
    try:
        parts = _decode(body, function)
        state = Snapshot(**parts["state"])
        whole_number("count", state.count, 0, whole_number("step", state.step, 0, 2**62))
        whole_number("rows", state.rows, 1, 10**6)
        yield parts["settings"], state
    except (TypeError, KeyError, AttributeError, ValueError) as error:
        raise ValueError(f"{path} cannot be loaded: {error}") from None


def check_state(state: Snapshot, fresh: Snapshot) -> None:
    """Raise ValueError unless a file's state could have come from an estimator that started as `fresh`.

    The watch for lost digits is an optional part, and may hold infinity.
    """
    shapes = {name: array.shape for name, array in state.memory.items()}
    expected = {name: array.shape for name, array in fresh.memory.items() if name in shapes or name != "watch"}
    if shapes != expected:
        raise ValueError("its state does not have the shapes that its settings need")
    if not all(np.isfinite(array).all() for name, array in state.memory.items() if name != "watch"):
        raise ValueError("its state is not finite")


def _checksum(body: object) -> str:
    return hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()


def _encode(value: object) -> object:
    if isinstance(value, Value):
        return {"class": type(value).__name__, "fields": _encode(value._fields())}
    if isinstance(value, np.ndarray):
        return {"array": [x if math.isfinite(x) else str(x) for x in value.ravel().tolist()], "shape": value.shape}
    if isinstance(value, dict):
        return {key: _encode(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_encode(item) for item in value]
    if isinstance(value, complex):
        return str(value)
    return {"function": True} if callable(value) else value


def _decode(value: Any, function: UsersFunction | None) -> Any:
    if not isinstance(value, dict):
        return value
    if "class" in value:
        return _CLASSES[value["class"]](**_decode(value["fields"], function))
    if "array" in value:
        return np.array([float(x) for x in value["array"]]).reshape(value["shape"])
    if "function" in value:
        if not callable(function):
            raise ValueError("its rule used a function, which is not stored; pass it as load(path, function=...)")
        return function
    return {key: _decode(item, function) for key, item in value.items()}
