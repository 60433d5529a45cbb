"""The main paths in Firefox."""

import json

import pytest

from matrls_app.course.export import export
from tests.app.test_data_page import log
from tests.browser.firefox import find_firefox, firefox

LAMBDA = "Forgetting factor λ"


@pytest.fixture(scope="module")
def tab():
    if find_firefox() is None:
        pytest.skip("Firefox was not found: install it (apt-get install firefox-esr)")
    with firefox() as opened:
        yield opened
    assert opened.errors == []


def assert_a_slider_changes_the_sentence(tab):
    before = tab.run("all('.text.lead')[0].innerText")
    tab.slide_to_end(LAMBDA).until(f"all('.text.lead')[0].innerText != {json.dumps(before)}")


def test_explore_draws_follows_a_slider_and_plays(tab, server):
    assert_a_slider_changes_the_sentence(tab.open(server.url))
    assert "lam=" in tab.until("calm()").run("location.search")
    assert tab.run("all('canvas').filter((canvas) => canvas.width > 200).length") >= 12
    tab.run("button('Play').click()")
    tab.until("all('input[aria-label=Step]')[0].value > 5 && button('Pause')")


def test_live_runs_and_can_be_muted(tab, server):
    tab.open(f"{server.url}?page=live").until("button('Mute input')").run("button('Mute input').click()")
    tab.until("/muted|silen/i.test(all('.lead').map((block) => block.innerText).join())")
    tab.run("button('Pause').click()")
    tab.until("button('Resume')")


def test_an_upload_gives_a_model(tab, server):
    tab.open(f"{server.url}?page=data&estimators=crf:givens").run(f"""(() => {{
        const [input, transfer] = [all("input[type=file][multiple]")[0], new DataTransfer()];
        transfer.items.add(new File([{json.dumps(log().decode())}], "rig.csv"));
        input.files = transfer.files;
        input.dispatchEvent(new Event("change"));
    }})()""")
    tab.until("text().includes('In “rig.csv”, “y” follows “u” with a gain of 5.0')")


def test_a_lesson_from_the_server_and_from_a_disk(tab, server, tmp_path):
    export(tmp_path, lambda label, fraction: None, ["forgetting"], most=8)
    captions = []
    for url in (f"{server.url}?page=lessons&lesson=forgetting", (tmp_path / "02-forgetting.html").as_uri()):
        captions.append(tab.open(url).until("all('input.right').length").run("all('.text.lead')[0].innerText"))
        assert_a_slider_changes_the_sentence(tab)
        before = tab.until("calm()").run("all('.text.lead')[0].innerText")
        tab.run("all('input.right')[0].click()")
        tab.until("text().includes('The run agrees with you')")
        tab.until(f"all('.text.lead')[0].innerText != {json.dumps(before)}")
    assert captions[0] == captions[1]
