"""One of the Precision page's slow experiments."""

from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

from panel.viewable import Viewable

from matrls_core.stepwise import Steps

from ...ui import Text, column
from ..base import Page
from .settings import PrecisionSettings

ResultT = TypeVar("ResultT")
DrawnT = TypeVar("DrawnT", contravariant=True)


class Drawing(Protocol[DrawnT]):
    def draw(self, result: DrawnT, /) -> None: ...


class Part(Generic[ResultT]):
    """Slow work with its chart and its sentence. It runs again only when one of the settings in `uses` changes.

    A timing also gives `compiled`, as for a `Task`.
    """

    def __init__(
        self,
        page: Page,
        label: str,
        uses: tuple[str, ...],
        compute: Callable[[PrecisionSettings], Steps[ResultT]],
        chart: Drawing[ResultT],
        describe: Callable[[ResultT], str],
        style: str = "",
        compiled: Callable[[PrecisionSettings], bool] | None = None,
    ) -> None:
        self._uses, self._describe = uses, describe
        self.chart, self.sentence = chart, Text(style=style)
        self.result: ResultT | None = None
        self.task = page.task(compute, self._show, label, compiled=compiled)

    def follow(self, settings: PrecisionSettings) -> None:
        self.task.start(settings, key=tuple(getattr(settings, name) for name in self._uses))

    def _show(self, result: ResultT) -> None:
        self.result = result
        self.chart.draw(result)
        self.sentence.say(self._describe(result))

    def view(self) -> Viewable:
        return column(self.sentence, self.chart, self.task.progress, gap=4)
