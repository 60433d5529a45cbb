"""The time that a step takes, for each estimator of an experiment."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup

from matrls_core import compiling

from ...methods import Method
from ...server.tasks import BackgroundTask
from ...studies.step_timing import StepTime, step_times
from ...ui import Text, number
from ..base import Page
from .experiment import Experiment

_HELP = (
    "The median of several runs on this scenario, taken in turns on the computer that serves or made this page, as "
    "machine code and without the spectra. The dark line spans the middle half of the runs."
)


class Timing(NamedTuple):
    method: Method
    time: StepTime


def measure(experiment: Experiment) -> list[Timing]:
    times = step_times(experiment.estimators(), experiment.data)
    return [Timing(run.method, time) for run, time in zip(experiment.runs, times, strict=True)]


def can_be_timed(experiment: Experiment) -> bool:
    """Whether all the methods are compiled. If not, they are the next to be."""
    return compiling.compile_soon(experiment.estimators())


def _what_is_timed(experiment: Experiment) -> tuple[object, ...]:
    return "timing", repr(experiment.scenario), *(run.method for run in experiment.runs)


class TimingChart(Text):
    """A bar for each estimator. While a slider moves, the last bars stay until the next measurement."""

    def __init__(self) -> None:
        super().__init__(styles={"min-height": "4.3em"})
        self.timings: Sequence[Timing] = ()

    def task_of(self, page: Page) -> BackgroundTask[list[Timing], Experiment]:
        """The task that fills this chart."""
        return page.task(measure, self.show, finish=self.fail, compiled=can_be_timed, rest=0.4, share=_what_is_timed)

    def expect(self, methods: Sequence[Method]) -> None:
        """Take down the bars, unless they are those of the same estimators at other settings."""
        if list(map(_identity, methods)) != [_identity(timing.method) for timing in self.timings]:
            self.fail("Not measured yet: the methods are being compiled, or timed.")

    def fail(self, problem: str) -> None:
        if problem:
            self.timings = ()
            self.say(Markup('<div class="bars"><b>Time a step</b></div><div class="help">{}</div>').format(problem))

    def show(self, timings: Sequence[Timing]) -> None:
        self.timings = timings
        longest = max((timing.time.high for timing in timings if not math.isnan(timing.time.high)), default=1.0)
        rows = Markup().join(_bar(timing, longest) for timing in timings)
        chart = Markup('<div class="bars" role="group" aria-label="Time a step" title="{}"><b>Time a step</b>{}</div>')
        self.say(chart.format(_HELP, rows))


def _identity(method: Method) -> tuple[str, str, str]:
    return method.name, method.form, method.dtype


def _bar(timing: Timing, longest: float) -> Markup:
    method, time = timing
    if math.isnan(time.median):
        return Markup("<span>{}</span><div></div><span>broke down</span>").format(method.name)
    median, low, high = (100 * seconds / longest for seconds in time)
    return Markup(
        '<span>{}</span><div><i style="width:{:.1f}%;background:{}"></i><u style="left:{:.1f}%;width:{:.1f}%"></u>'
        "</div><span>{}\u00a0µs</span>"
    ).format(method.name, median, method.colour, low, high - low, number(1e6 * time.median, 2))
