"""A lesson's text as HTML: Markdown, with [[ computed figures ]] and $typeset mathematics$.

Mathematics becomes MathML, which needs neither the internet nor a script.
"""

import math
import re
from collections.abc import Mapping
from functools import lru_cache
from numbers import Integral, Real

import nh3
import numpy as np
from jinja2 import StrictUndefined
from jinja2.environment import TemplateExpression
from jinja2.sandbox import ImmutableSandboxedEnvironment
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin

from matrls_core.plot import palette

from ...ui import number, percent

TINTS = {f"method{i + 1}": colour for i, colour in enumerate(palette.METHODS)}
TINTS |= {f"parameter{i + 1}": colour for i, colour in enumerate(palette.PARAMETERS)}
TINTS |= {"measured": palette.MEASURED}
_FIGURE = re.compile(r"\[\[(.+?)\]\]", re.DOTALL)
_MATHML = re.compile(r"<(?!/?m[a-z]+[ />])")  # What the converter leaves of a "<" in text.

# Lecturers swap lesson files, so a page gets only this much of the HTML that one produces.
_TEXT_TAGS = {
    "a", "blockquote", "br", "code", "div", "em", "h1", "h2", "h3", "h4", "h5", "h6", "hr", "img", "li", "ol", "p",
    "pre", "span", "strong", "table", "tbody", "td", "th", "thead", "tr", "ul",
}  # fmt: skip
_MATH_TAGS = {
    "math", "menclose", "mfrac", "mi", "mn", "mo", "mover", "mpadded", "mphantom", "mroot", "mrow", "mspace", "msqrt",
    "mstyle", "msub", "msubsup", "msup", "mtable", "mtd", "mtext", "mtr", "munder", "munderover",
}  # fmt: skip
_MATH_ATTRIBUTES = {
    "accent", "columnalign", "columnlines", "columnspacing", "depth", "display", "displaystyle", "fence", "form",
    "height", "largeop", "linebreak", "linethickness", "lspace", "mathbackground", "mathcolor", "mathsize",
    "mathvariant", "maxsize", "minsize", "movablelimits", "notation", "rowlines", "rowspacing", "rspace", "scriptlevel",
    "separator", "stretchy", "voffset", "width",
}  # fmt: skip
_ATTRIBUTES = {"a": {"href", "title"}, "img": {"src", "alt", "title"}, "ol": {"start"}}
_ATTRIBUTES |= dict.fromkeys(_MATH_TAGS, _MATH_ATTRIBUTES)
_ALIGNMENTS = {"style": {"text-align:left", "text-align:center", "text-align:right"}}
_SUMMARIES = {"all", "any", "argmax", "argmin", "item", "max", "mean", "min", "round", "std", "sum", "tolist"}


class _Expressions(ImmutableSandboxedEnvironment):
    """Jinja's sandbox allows any public method, and even a NumPy number has one that writes a file."""

    def is_safe_attribute(self, obj: object, attr: str, value: object) -> bool:
        if not super().is_safe_attribute(obj, attr, value):
            return False
        if not callable(value):
            return True
        if isinstance(obj, np.ndarray | np.generic):
            return attr in _SUMMARIES
        return type(obj) in (str, int, float, list, tuple, dict) or type(obj).__module__.startswith(__package__)


_expressions = _Expressions(undefined=StrictUndefined)
_expressions.filters |= {"percent": percent, "digits": number}
_expressions.globals["log10"] = math.log10


def _mathml(tex: str, options: Mapping[str, object]) -> str:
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
def _compiled(expression: str) -> TemplateExpression:
    return _expressions.compile_expression(expression, undefined_to_none=False)


def evaluate(expression: str, facts: Mapping[str, object]) -> object:
    try:
        value = _compiled(expression)(facts)
        str(value)  # An unknown name fails only when it is used.
    except Exception as error:
        raise ValueError(f"“{expression.strip()}” cannot be computed: {error}") from None
    return value


def render(text: str, facts: Mapping[str, object], inline: bool = False) -> Markup:
    def figure(match: re.Match[str]) -> str:
        value = evaluate(match[1], facts)
        if isinstance(value, Integral):
            return f"{value:,}"
        return number(float(value)) if isinstance(value, Real) else str(value)

    filled = _FIGURE.sub(figure, text)
    return _cleaned(_markdown.renderInline(filled) if inline else _markdown.render(filled))


def _cleaned(html: str) -> Markup:
    """Text, tables, pictures, ordinary links and MathML, with no script, style or class."""
    safe = nh3.clean(
        html,
        tags=_TEXT_TAGS | _MATH_TAGS,
        attributes=_ATTRIBUTES,
        tag_attribute_values={"td": _ALIGNMENTS, "th": _ALIGNMENTS},
        url_schemes={"http", "https", "mailto", "data"},
        attribute_filter=_without_data_links,
    )
    return Markup(safe)


def _without_data_links(tag: str, attribute: str, value: str) -> str | None:
    """A picture may be held in its address, but a link may not be."""
    if attribute == "href" and "data:" in re.sub(r"\s", "", value).partition("/")[0].lower():
        return None
    return value
