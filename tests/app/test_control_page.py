"""The Control page, without a browser."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from matrls_app.pages.control import PAGE, experiment
from matrls_app.pages.control.settings import ControlSettings
from matrls_app.settings import Bounded
from matrls_core.models.regressors import arx_regressors

pytestmark = pytest.mark.filterwarnings("ignore::matrls_core.control.ControlWarning")
SHORT = {"steps": "100", "probe_steps": "60", "order": "2", "horizon": "5"}


def drawn(chart):
    return {line.label: np.asarray(line.y) for line in chart.lines}


def result(settings):
    return list(experiment.perform(settings))[-1][1]


def test_the_first_screen_states_the_attenuation_of_the_exported_signals():
    page = PAGE()
    signals = pd.read_csv(io.BytesIO(page.downloads()["loop.csv"][1]()))
    without, with_control = (signals.filter(like=f", {which} ")[900:] for which in ("uncontrolled", "controlled"))
    decibels = 20 * np.log10(np.linalg.norm(without) / np.linalg.norm(with_control))
    assert decibels > 20
    assert f"From step 900 on, control lowers the vibration by {decibels:.3g} dB" in page.sentence.html
    assert "our own design" in page.description.html
    page.edit({"sensor": "5"})
    assert_allclose(drawn(page.charts.output)["controlled"], signals["node 5, controlled (mm)"])


def test_the_animated_truss_moves_as_its_sensors_say(reopen):
    settings, run = reopen("control", SHORT).loop
    points = settings.rig.draw(run).points
    sway = (points - points[0])[:, [7, 17], 0]  # node 7 of each truss
    measured = np.column_stack([run.y_uncontrolled[:, 2], run.y[:, 2]])
    assert_allclose(sway / abs(sway).max(), measured / abs(measured).max(), atol=1e-12)


def test_the_mass_reaches_each_command(reopen):
    lines = drawn(reopen("control", preset="command").charts.output)
    assert_allclose(lines["controlled"][149::100], [1, -1, 1, -1, 1], atol=0.01)


def test_holding_still_removes_the_excitation_and_p_grows_unless_there_is_dither():
    quiet, dithered = (PAGE({"preset": "windup", "dither": size}).charts for size in ("0", "1"))
    excitation, largest = drawn(quiet.excitation)["middle"], drawn(quiet.covariance)["largest"]
    assert excitation[-1] < 1e-3 * excitation[8]
    assert largest[-1] > 100 * max(largest[8], drawn(dithered.covariance)["largest"][-1])


def test_forgetting_helps_after_the_truss_softens(reopen):
    with_rule, without = (reopen("control", {"preset": "damage"} | more).loop[1] for more in ({}, {"rule": "none"}))
    assert with_rule.attenuation() > max(20, without.attenuation() + 3)


def test_control_that_makes_things_worse_is_called_so(reopen):
    assert "control raises the vibration" in reopen("control", SHORT | {"harmonic": "0", "dither": "20"}).sentence.html
    assert "nothing disturbs the plant" in reopen("control", SHORT | {"harmonic": "0", "broadband": "0"}).sentence.html


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["truss", "command"])
def test_every_extreme_gives_a_result_within_the_bounds_or_a_reason(preset):
    start = SHORT | {"preset": preset, "change": "1", "change_at": "80"}
    page = PAGE(start)
    names = [name for name in page.settings.names() if name not in page.settings.unused() | {"steps"}]
    for name in (name for name in names if isinstance(page.settings.kind(name), Bounded)):
        for bound in page.settings.kind(name).bounds:
            page.load(start | {name: str(bound)})
            if getattr(page.shown, name) != bound:
                assert "before the run" in page.banner.html
                continue
            settings, run = page.loop
            assert experiment.script(settings) == experiment.script(page.shown)
            assert abs(run.u).max() <= settings.u_max
            assert abs(np.diff(run.u, axis=0)).max() <= (settings.du_max or np.inf) + 1e-12
            assert "—" not in page.sentence.html + page.excitation.html


@pytest.mark.parametrize("rule", ControlSettings.param.rule.kind.options)
def test_the_script_repeats_the_run_under_every_rule(rule):
    settings, names = ControlSettings(**SHORT, rule=rule, du_max=0.5, y_max=20, change=True, change_at=80), {}
    exec(experiment.script(settings), names)
    assert_allclose(names["run"].u, result(settings).u)


def test_a_run_is_shared_until_a_setting_that_matters_changes():
    run = result(ControlSettings(**SHORT))
    assert result(ControlSettings(**SHORT, sensor="8", lam=0.5, timing_order=3)) is run
    assert result(ControlSettings(**SHORT, seed=1)) is not run


def test_a_run_that_takes_too_long_is_stopped(monkeypatch):
    monkeypatch.setattr(experiment, "TIME_LIMIT", 1e-9)
    with pytest.raises(ValueError, match="stopped at its limit"):
        result(ControlSettings(seed=12345))


def test_table_3_is_measured_beside_the_papers():
    page = PAGE(SHORT | {"timing_order": "3", "timing_horizon": "4"})
    timing = page.timing
    assert "At order 3 and horizon 4" in timing.sentence.html and "from 100 steps" in timing.sentence.html
    timing.measure()
    assert "from 500 steps." in timing.sentence.html
    assert "−97.6%" in timing.table.html and "—" not in timing.table.html
    assert len(re.findall(r"[−+]\d+\.\d%", timing.table.html)) == 6


def test_a_model_lost_to_round_off_is_marked_everywhere_and_its_attenuation_is_not_quoted(reopen, capsys):
    page = reopen("control", preset="windup", noise="0", lam="0.5")
    flags, charts = page.loop[1].unreliable, page.charts
    assert flags[-1] and not flags[:50].any()
    assert "no correct digit" in page.sentence.html and "dB" not in page.sentence.html
    assert "hatched" in page.failures.html and "eigenvalue of P" not in page.excitation.html
    for chart in (charts.output, charts.inputs, charts.attenuation, charts.excitation, charts.covariance):
        assert chart.lost[0][0] == flags.argmax() - 0.5
    assert "identified, at the end" not in drawn(charts.response)
    assert (pd.read_csv(io.BytesIO(page.downloads()["loop.csv"][1]()))["model unreliable"] == flags).all()
    exec(experiment.script(page.shown), {})
    assert "no correct digit" in capsys.readouterr().out
    page.load({"preset": "windup"})
    assert not charts.output.lost and not page.failures.html and "dB" in page.sentence.html


def test_a_threshold_that_stops_the_learning_or_the_forgetting_is_pointed_out(reopen):
    page = reopen("control", SHORT | {"rule": "sift", "eps": "400"})
    run = page.loop[1]
    Phi, _ = arx_regressors(run.u, run.y + run.task.noise, 2, 3, 0)
    ignored = (np.linalg.norm(Phi, axis=1) < 20).sum()
    assert 0 < ignored < 98 and f"SIFt ignores {ignored} of 98 samples" in page.failures.html
    assert "Nothing is forgotten" in reopen("control", SHORT | {"rule": "vdf", "eps": "1e6"}).failures.html
    assert not reopen("control", SHORT | {"rule": "vdf"}).failures.html


@pytest.mark.parametrize(
    ("query", "words"),
    [
        (SHORT | {"u_max": "0.001"}, "by less than 0.1 dB"),
        (SHORT | {"probe_steps": "99"}, "the probing may still show"),
        (SHORT | {"y_max": "10000"}, "soft bound in none of"),
        ({"preset": "windup", "noise": "0", "lam": "1", "p0": "1e9"}, "a value too small to resolve"),
        ({"preset": "windup", "noise": "0", "probe": "0", "amplitude": "0", "lam": "0.1"}, "guard stops it"),
    ],
)
def test_the_sentences_hold_at_the_ends_of_the_controls(reopen, query, words):
    page = reopen("control", query)
    assert words in page.sentence.html + page.excitation.html
