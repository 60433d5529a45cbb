"""A lesson file from someone else can show text and mathematics, and do nothing more."""

from html.parser import HTMLParser

import numpy as np
import pytest
from latex2mathml.converter import convert

import matrls_core as mr
from matrls_app.pages.lessons.prose import TINTS, render


def parsed(html):
    """The elements, as (tag, attributes), and the text."""
    elements, text, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: elements.append((tag, dict(attributes)))
    parser.handle_data = text.append
    parser.feed(str(html))
    return elements, "".join(text)


@pytest.mark.parametrize("inline", [False, True])
@pytest.mark.parametrize(
    "text",
    [
        r"$\href{javascript:alert(1)}{x}$",
        r"$$\href{data:text/html,x}{x}$$",
        r"$\style{position:fixed}{x}$",
        r"$\class{right}{x}$",
        r"$\text{<mi onclick='alert(1)' id='a' data-run='b'>x</mi>}$",
        r"$\text{<meta http-equiv='refresh' content='0'><marquee onstart='alert(1)'>x}$",
        r"$\text{<mglyph src='a'><maction href='javascript:alert(1)'>x}$",
        r"$\textcolor{red\" onclick=\"alert(1)}{x}$",
        '$$x$$ (a"onclick="b)',
        '$$x$$ (a"><script>b</script>)',
        "[x](javascript:alert(1)) [x](JaVa&#115;cript:alert(1)) <javascript:alert(1)>",
        "[x](data:image/png;base64,AAAA) [x](ms-word:open)",
        "<script>alert(1)</script> <img src=x onerror=alert(1)>",
        "```right\nx\n```",
        "[[ formula ]] [[ '<script>x</script>' | safe ]]",
    ],
)
def test_nothing_in_a_lesson_can_run_a_script_or_restyle_the_page(text, inline):
    elements, shown = parsed(render(text, {"formula": r"$\href{javascript:alert(1)}{x}$"}, inline))
    assert shown.strip()
    for tag, attributes in elements:
        assert tag in {"p", "span", "div", "a", "pre", "code", "math", "mrow", "mi", "mtext", "mstyle"}
        assert set(attributes) <= {"display", "mathcolor", "rel", "title"} or attributes["href"].startswith("#")
        assert not any(name.startswith("on") for name in attributes)


@pytest.mark.parametrize(
    "tex",
    [
        r"\hat\theta_{k+1} = \frac{\sqrt[3]{a}}{\binom{n}{2}} \sum_{i=0}^{k} \lambda^{k-i} \left\| e_i \right\|^2",
        r"\begin{bmatrix} a & b \\ c & d \end{bmatrix} \begin{cases} 1 & \text{if } x \le 0 \\ 2 \end{cases}",
        r"\begin{array}{l|r} a & b \\ \hline c & d \end{array} \quad \boxed{\mathbf{P}} \phantom{x} \underbrace{y}_z",
        r"\displaystyle \lim_{k \to \infty} \big( \operatorname{tr} P \big) \colorbox{red}{x} \pmod{2} \Large \sqrt x",
    ],
)
def test_mathematics_is_kept_whole(tex):
    expected, text = parsed(convert(tex))
    del expected[0][1]["xmlns"]  # HTML implies it.
    elements, shown = parsed(render(f"${tex}$", {}, inline=True))
    assert (elements[1:], shown) == (expected, text)


def test_tints_tables_pictures_and_ordinary_links_are_kept():
    links = ["https://example.org/a?b=data:1", "?page=explore&lam=0.9", "mailto:a@example.org"]
    text = " ".join(f"[x]({link})" for link in links) + r" $\tint{method1}{P}$ ![dot](data:image/png;base64,AAAA)"
    elements, shown = parsed(render(text + "\n\n| a |\n|--:|\n| **1 < 2** |", {}))
    assert [attributes["href"] for tag, attributes in elements if tag == "a"] == links
    assert TINTS["method1"] in [attributes.get("mathcolor") for _, attributes in elements]
    assert ("img", {"src": "data:image/png;base64,AAAA", "alt": "dot"}) in elements
    assert ("td", {"style": "text-align:right"}) in elements and "1 < 2" in shown


@pytest.mark.parametrize("call", ["x.tofile(path)", "x.dump(path)", "(x | attr('tofile'))(path)", "est.save(path)"])
def test_an_expression_cannot_write_a_file(call, tmp_path):
    facts = {"x": np.float64(2), "est": mr.RLS(1), "path": str(tmp_path / "written")}
    with pytest.raises(ValueError, match="cannot be computed"):
        render(f"[[ {call} ]]", facts)
    assert not list(tmp_path.iterdir())
    assert render("[[ x.max() ]] [[ '{:.1f}'.format(x) ]]", facts, inline=True) == "2 2.0"
