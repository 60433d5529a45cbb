"""Text on the page. A plain string is always escaped; only `Markup` is read as HTML."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import ClassVar

import param
from markupsafe import Markup, escape

from .assets import Component, as_module, asset


class Text(Component):
    """A block of text that can change without laying out the page again.

    `style` is "" or one of "lead" (a result's sentence), "note", "warning", "absence", "heading", "prose" and
    "course".
    """

    html = param.String()
    style = param.String()

    script = asset("text.js")
    _esm = as_module(script)
    _stylesheets: ClassVar[list[str]] = [asset("base.css", "text.css")]

    def __init__(self, content: str = "", style: str = "", **params: object) -> None:
        super().__init__(html=str(escape(content)), style=style, **params)

    def say(self, content: str) -> None:
        self.html = str(escape(content))


class Prose(Text):
    """A lesson's text. A click on an element with a data-run attribute passes its value to `on_run`."""

    def __init__(self, on_run: Callable[[str], None]) -> None:
        super().__init__(style="prose")
        self._on_run = on_run

    def _handle_msg(self, data: object) -> None:
        self._on_run(str(data))


def number(value: float, digits: int = 3) -> str:
    """A figure for a sentence or a table: 0.0531, 10,200 or 3.2×10¹⁵."""
    if math.isnan(value):
        return "—"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0 or 1e-3 <= abs(rounded) < 1e6:
        return f"{rounded:z,g}".replace("-", "−")
    mantissa, exponent = f"{value:.{digits - 1 if digits > 3 else max(digits - 2, 0)}e}".split("e")
    return f"{mantissa.removesuffix('.0')}×10".replace("-", "−") + str(int(exponent)).translate(
        str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    )


def as_known(value: float, margin: float) -> str:
    """An estimate, down to the second digit of its margin: 1.606 beside 0.059. It has six digits at the most."""
    if not (0 < margin < math.inf and math.isfinite(value) and value):
        return number(value, 6)
    place = math.floor(math.log10(float(f"{margin:.2g}"))) - 1
    digits = math.floor(math.log10(abs(value))) - place + 1
    if digits > 6 or not -7 <= place <= 0:
        return number(round(value, -place), min(max(digits, 1), 6))
    return f"{value:z,.{-place}f}".replace("-", "−")


def percent(fraction: float) -> str:
    figure = number(100 * fraction, 2)
    return f"{figure}%" if math.isfinite(fraction) else figure


def duration(seconds: float) -> str:
    if abs(seconds) >= 1:
        return f"{number(seconds)} s"
    if abs(seconds) >= 1e-3:
        return f"{number(seconds / 1e-3)} ms"
    return f"{number(seconds / 1e-6)} µs"


def listed(items: Iterable[str]) -> str:
    """The items in a sentence: a, b and c."""
    *others, last = list(items) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def table(caption: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Markup:
    """A table whose first column names its rows."""
    head = Markup().join(Markup('<th scope="col">{}</th>').format(cell) for cell in header)
    body = Markup().join(
        Markup('<tr><th scope="row">{}</th>{}</tr>').format(
            row[0], Markup().join(Markup("<td>{}</td>").format(cell) for cell in row[1:])
        )
        for row in rows
    )
    return Markup(
        '<div class="scroll" tabindex="0" role="group" aria-label="{0}"><table><caption>{0}</caption>'
        "<thead><tr>{1}</tr></thead><tbody>{2}</tbody></table></div>"
    ).format(caption, head, body)


def key(items: Iterable[tuple[str, str, str]]) -> Markup:
    """A legend of (label, colour, mark). A mark is "solid", "dashed", "dotted", "area", "hatched" or "point"."""
    entry = Markup('<span><i class="{2}" style="color:{1}"></i>{0}</span>')
    return Markup('<span class="key">{}</span>').format(Markup().join(entry.format(*item) for item in items))
