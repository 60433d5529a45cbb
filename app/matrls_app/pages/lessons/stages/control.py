"""Lessons on the Control page's closed loop."""

import math
from collections.abc import Sequence

import numpy as np

from matrls_core.control import ClosedLoop
from matrls_core.stepwise import Steps

from ....ui import Text, column, grid
from ...control import words
from ...control.charts import LoopCharts
from ...control.experiment import perform
from ...control.settings import ControlSettings
from . import Facts, Stage


class ControlStage(Stage[ControlSettings, ClosedLoop]):
    page = "control"
    settings_class = ControlSettings
    figures = ("animation", "output", "inputs", "attenuation", "response", "excitation", "covariance")
    slow = True

    def __init__(self, figures: Sequence[str]) -> None:
        self._charts, self._failures = LoopCharts(), Text(style="warning")
        chosen = grid(*(getattr(self._charts, name) for name in figures), narrowest=280, gap=4)
        self.view = column(self._charts.timeline.player, self._failures, chosen, gap=4)

    @staticmethod
    def run(settings: ControlSettings) -> Steps[ClosedLoop]:
        return perform(settings)

    @staticmethod
    def facts(result: ClosedLoop, settings: ControlSettings) -> Facts:
        probed = _last_probed(result)
        least, largest = result.excitation_spectrum[:, -1], result.covariance_spectrum[:, 0]
        figures = {"probed_excitation": least[probed], "final_excitation": least[-1]}
        figures |= {
            "probed_p": largest[probed],
            "final_p": largest[-1],
            "regressors": result.covariance_spectrum.shape[1],
        }
        return figures | {"rms_error": result.rms_error()[1], "decibels": result.attenuation()}

    @classmethod
    def caption_facts(cls, result: ClosedLoop, settings: ControlSettings) -> Facts:
        figures = dict(cls.facts(result, settings))
        for name, snapshot in (("probed_p", _last_probed(result)), ("final_p", -1)):
            if result.unreliable[result.snapshots[snapshot]]:
                figures[name] = math.nan
        if result.unreliable[len(result.task.probe) :].any():  # The controller acted on a spoilt model.
            figures |= dict.fromkeys(("rms_error", "decibels", "final_excitation", "final_p"), math.nan)
        return figures

    def show(self, result: ClosedLoop, settings: ControlSettings) -> None:
        self._charts.show(result, settings)
        self._failures.say(f"{words.failures(result)} {words.threshold(result, settings)}".strip())


def _last_probed(result: ClosedLoop) -> int:
    """The last snapshot before control starts."""
    return max(int(np.searchsorted(result.snapshots, len(result.task.probe))) - 1, 0)


STAGE = ControlStage
