"""A lesson's text as HTML: Markdown, with [[ computed figures ]] and $typeset mathematics$."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache
from numbers import Integral, Real
from typing import Any

from jinja2 import StrictUndefined
from jinja2.sandbox import SandboxedEnvironment
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin

from matrls_core import _palette as palette

from ...ui import number, percent

TINTS = {f"method{i + 1}": colour for i, colour in enumerate(palette.METHODS)}
TINTS |= {f"parameter{i + 1}": colour for i, colour in enumerate(palette.PARAMETERS)}
TINTS |= {"measured": palette.MEASURED}
_FIGURE = re.compile(r"\[\[(.+?)\]\]", re.DOTALL)
_MATHML = re.compile(r"<(?!/?m[a-z]+[ />])")  # What the converter leaves of a "<" in text.

_expressions = SandboxedEnvironment(undefined=StrictUndefined)
_expressions.filters |= {"percent": percent, "digits": number}
_expressions.globals["log10"] = math.log10


def _mathml(tex: str, options: Mapping[str, Any]) -> str:
    def colour(match: re.Match[str]) -> str:
        if match[1] not in TINTS:
            raise ValueError(f"there is no tint “{match[1]}”; choose from {', '.join(TINTS)}")
        return rf"\textcolor{{{TINTS[match[1]]}}}"

    coloured = re.sub(r"\\tint\{(\w*)\}", colour, tex)
    try:
        return _MATHML.sub("&lt;", convert(coloured, display="block" if options["display_mode"] else "inline"))
    except Exception as error:
        raise ValueError(f"the formula “{tex.strip()}” cannot be typeset ({type(error).__name__})") from None


_markdown = MarkdownIt("commonmark", {"html": False}).enable("table").use(dollarmath_plugin, renderer=_mathml)


@lru_cache(maxsize=1024)
def _compiled(expression: str) -> Any:
    return _expressions.compile_expression(expression, undefined_to_none=False)


def evaluate(expression: str, facts: Mapping[str, Any]) -> Any:
    try:
        value = _compiled(expression)(facts)
        str(value)  # An unknown name fails only when it is used.
    except Exception as error:
        raise ValueError(f"“{expression.strip()}” cannot be computed: {error}") from None
    return value


def render(text: str, facts: Mapping[str, Any], inline: bool = False) -> Markup:
    def figure(match: re.Match[str]) -> str:
        value = evaluate(match[1], facts)
        if isinstance(value, Integral):
            return f"{value:,}"
        return number(float(value)) if isinstance(value, Real) else str(value)

    filled = _FIGURE.sub(figure, text)
    return Markup(_markdown.renderInline(filled) if inline else _markdown.render(filled))
