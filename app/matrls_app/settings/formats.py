"""Settings as links and as experiment files. Both hold the same keys and texts.

A link states only what differs from the defaults, so the defaults and presets are part of its format.
"""

import json
from collections.abc import Mapping
from urllib.parse import urlencode

from .base import Settings

VERSION = 1
FILE_FORMAT = "matrls-experiment"
RESERVED = frozenset({"page", "v", "hide", "present"})


def stated(settings: Settings, everything: bool = False) -> dict[str, str]:
    baseline = {} if everything else settings.baseline()
    values = settings.values().items()
    return {name: settings.kind(name).text(v) for name, v in values if name not in baseline or v != baseline[name]}


def to_query(page: str, settings: Settings, **extra: str) -> str:
    """The part of a link from "?" on."""
    items = {"page": page, "v": str(VERSION), **stated(settings), **{key: v for key, v in extra.items() if v}}
    return "?" + urlencode(items, safe=":,~")


def apply(settings: Settings, given: Mapping[str, str]) -> list[str]:
    """Set all that `given` states. A bad value keeps its default; returns a notice for each."""
    notices, names = [], settings.names()
    if given.get("v", str(VERSION)) != str(VERSION):
        notices.append(f"This link has format version “{given['v'][:20]}”; it was read as version {VERSION}.")
    unknown = [key[:30] for key in given if key not in names and key not in RESERVED]
    if unknown:
        notices.append(f"Ignored, since this page has no such setting: {', '.join(unknown[:10])}.")

    def refuse(name: str, why: str) -> None:
        notices.append(f"{settings.kind(name).label} was left at its default. {why}")

    accepted = []
    for name in (name for name in names if name in given):
        try:
            if name == "preset":
                settings.set(name, given[name])
            else:
                setattr(settings, name, given[name])
                accepted.append(name)
        except ValueError as error:
            refuse(name, str(error))
    baseline = settings.baseline()
    accepted = [name for name in accepted if getattr(settings, name) != baseline[name]]
    while accepted:
        problems = settings.problems()
        if not problems:
            break
        name = min(accepted, key=lambda name: _blame(settings, name, baseline[name], problems))
        refuse(name, problems.get(name) or next(iter(problems.values())))
        setattr(settings, name, baseline[name])
        accepted.remove(name)
    return notices


def _blame(settings: Settings, name: str, default: object, problems: Mapping[str, str]) -> tuple[int, bool]:
    """Ranks first the setting whose default leaves the fewest problems, then one that a problem names."""
    trial = settings.copy()
    setattr(trial, name, default)
    return len(trial.problems()), name not in problems


def to_file(page: str, settings: Settings) -> str:
    document = {"format": FILE_FORMAT, "version": VERSION, "page": page, "settings": stated(settings, True)}
    return json.dumps(document, indent=2) + "\n"


def from_file(text: str) -> tuple[str, dict[str, str]]:
    """The page and the settings of an experiment file."""
    try:
        document = json.loads(text.removeprefix("\ufeff"))
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") != FILE_FORMAT:
        raise ValueError("That is not an experiment file. Choose a .json file made by Export, Experiment file.")
    if document.get("version") != VERSION:
        raise ValueError(
            f"That file has format version {document.get('version')!r:.20}, and this release reads {VERSION}. "
            "Upgrade matrls."
        )
    if not isinstance(document.get("settings"), dict):
        raise ValueError("That experiment file is damaged: it has no settings.")
    return str(document.get("page")), {key: str(value) for key, value in document["settings"].items()}
