"""The charts of a closed loop. They take the library's result, and know nothing of the page."""

import numpy as np
import panel as pn
from panel.viewable import Viewable

from matrls_core.control import ClosedLoop, Plant
from matrls_core.models.input_output import InputOutputModel
from matrls_core.plot.palette import BREAKDOWN, DIGITS_LOST, INK, MEASURED, METHODS, TRUTH, parameter_colour

from ...arrays import Array
from ...charts import Chart, Line, Timeline
from ...charts.lost import Lost
from ...charts.scaling import extent
from ...ui import column, grid
from .animation import COLOURS, Animation
from .rigs import Rig
from .settings import ControlSettings

_WINDOW = 100
_OMEGA = np.geomspace(0.02, np.pi, 500)  # radians a sample


class LoopCharts(pn.viewable.Viewer):
    """Each chart may also be placed alone. Dashed verticals mark the start of control and any change of plant."""

    def __init__(self) -> None:
        super().__init__()
        self.timeline = timeline = Timeline()
        self.animation = Animation(timeline, height=392)
        self.output = timeline.chart("Displacement", labelled=False, height=170, legend=True)
        self.inputs = timeline.chart("Inputs", "N", height=180, legend=True)
        self.attenuation = timeline.chart(f"Attenuation over the last {_WINDOW} steps", "dB")
        self.response = Chart("Frequency response", "frequency (rad/s)", x_log=True, y_log=True, legend=True)
        self.excitation = timeline.chart("Excitation: eigenvalues of mean φφᵀ", y_log=True, legend=True)
        self.covariance = timeline.chart("Eigenvalues of P", y_log=True, legend=True)
        self.view = column(
            grid(self.animation, column(self.output, self.inputs, gap=2)),
            grid(self.attenuation, self.response),
            grid(self.excitation, self.covariance),
            gap=4,
        )
        self._run: ClosedLoop | None = None

    def __panel__(self) -> Viewable:
        return self.view

    def show(self, run: ClosedLoop, settings: ControlSettings) -> None:
        rig, channels = settings.rig, settings.channels()
        task, ends = run.task, [0, run.task.steps - 1]
        marks = [len(task.probe)]
        if task.change:
            marks.append(task.change[0])
        self.timeline.show(0, task.steps - 1, marks=marks)
        if run is not self._run:
            self._run = run
            self.animation.show(rig.draw(run))

        output, lost = channels[0], Lost(run.unreliable)
        lines = [Line(run.y_uncontrolled[:, output], COLOURS["uncontrolled"], "uncontrolled", width=1.2)]
        lines.append(Line(run.y[:, output], COLOURS["controlled"], "controlled"))
        if task.command.any():
            lines.append(Line(task.command[:, output], TRUTH, "command", mark="dotted"))
        if settings.y_max:
            lines += _bounds(settings.y_max, "soft bound", ends)
        self.output.figure.yaxis.axis_label = rig.unit
        self.output.show(lines, title=f"Displacement of {rig.outputs[output]}", lost=lost)

        lines = [Line(run.u[:, i], parameter_colour(i), f"on {name}", width=1.1) for i, name in enumerate(rig.inputs)]
        if run.failures:
            stride = len(run.failures) // 100 + 1  # More than 100 marks would merge.
            failed = [failure.step for failure in run.failures[::stride]]
            lines.append(Line(run.u[failed, 0], BREAKDOWN, "failure", failed, "point"))
        self.inputs.show([*lines, *_bounds(settings.u_max, "bound", ends)], lost=lost)

        self.attenuation.show(
            [Line([0, 0], INK, x=ends, width=0.8), Line(run.running_attenuation(_WINDOW), METHODS[1])], lost=lost
        )
        self._show_response(run, rig, channels)
        self.excitation.show(_spectrum(run, run.excitation_spectrum), lost=lost)
        self.covariance.show(_spectrum(run, run.covariance_spectrum), lost=lost)

    def _show_response(self, run: ClosedLoop, rig: Rig, channels: tuple[int, int]) -> None:
        task = run.task

        def line(system: Plant | InputOutputModel, colour: str, label: str, mark: str) -> Line:
            gain = np.abs(system.frequency_response(_OMEGA)[:, channels[0], channels[1]])
            return Line(gain, colour, label, _OMEGA / task.plant.dt, mark, 1.8)

        lines = [line(task.plant, MEASURED, "true, before the change", "dotted")] if task.change else []
        if run.unreliable[-1]:
            lines.append(line(run.models[-1], DIGITS_LOST, "identified, but its digits may be lost", "dashed"))
        else:
            lines.append(line(run.models[-1], METHODS[0], "identified, at the end", "solid"))
        lines.append(line(task.plant_at(task.steps), TRUTH, "true", "dotted"))
        self.response.figure.yaxis.axis_label = f"{rig.unit}/N"
        where = f": {rig.inputs[channels[1]]} to {rig.outputs[channels[0]]}" if len(rig.outputs) > 1 else ""
        reach = extent([lines[-1].y], log=True, pad=0.12)
        self.response.show(lines, y_range=reach, title=f"Frequency response{where}")


def _bounds(bound: float, label: str, ends: list[int]) -> list[Line]:
    return [Line([side, side], INK, label, ends, "dashed", 1.1) for side in (-bound, bound)]


def _spectrum(run: ClosedLoop, values: Array) -> list[Line]:
    picks = {"largest": 0, "middle": values.shape[1] // 2, "smallest": -1}
    marks = ("solid", "dashed", "dotted")
    return [
        Line(values[:, index], COLOURS["controlled"], label, run.snapshots, mark, 1.8)
        for (label, index), mark in zip(picks.items(), marks, strict=True)
    ]
