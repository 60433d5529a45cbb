"""The experiment that answers one of the Precision page's questions."""

from collections.abc import Callable, Sequence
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
    """Slow work with its sentence, its chart, perhaps a table, and whatever stands `below` those.

    A timing also gives `compiled`, as for a `BackgroundTask`.
    """

    def __init__(
        self,
        page: Page,
        label: str,
        compute: Callable[[PrecisionSettings], Steps[ResultT] | ResultT],
        chart: Drawing[ResultT],
        describe: Callable[[ResultT], str],
        below: Sequence[Viewable],
        table: Callable[[ResultT], str] | None = None,
        compiled: Callable[[PrecisionSettings], bool] | None = None,
    ) -> None:
        self._describe, self._tabulate = describe, table
        self.chart, self.sentence, self.table = chart, Text(style="lead", styles={"min-height": "3em"}), Text()
        self.result: ResultT | None = None
        share = page.sharing("part") if compiled is None else None
        self.task = page.task(compute, self._show, label, compiled=compiled, share=share)
        self.view = column(self.sentence, self.chart, self.task.progress, self.table, *below, gap=4)

    def follow(self, settings: PrecisionSettings, uses: Sequence[str]) -> None:
        """Run again if one of the settings named in `uses` has changed."""
        self.task.start(settings, key=tuple(getattr(settings, name) for name in uses))

    def _show(self, result: ResultT) -> None:
        self.result = result
        self.chart.draw(result)
        self.sentence.say(self._describe(result))
        if self._tabulate is not None:
            self.table.say(self._tabulate(result))
