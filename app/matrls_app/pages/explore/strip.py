"""The strip in which the excitation and the jumps are edited where they are drawn.

It is a form like any other, so links, errors and hidden controls need nothing of their own.
"""

from collections.abc import Callable, Collection, Mapping
from typing import ClassVar

import param

from ...charts import Timeline
from ...settings import Section
from ...ui.assets import as_module, asset
from ...ui.controls import Controls
from .settings import PLANTS, ExploreSettings


class Strip(Controls):
    """A form for the settings `excitation` and `jumps`, over a timeline's axis. The browser keeps the undo history."""

    axis = param.String(doc="The id of the time axis's range, whose zoom the strip follows.")
    plant = param.Dict(doc="The run's length, and the labels and first values of what a jump changes.")

    script = asset("dom.js", "edits.js", "fields.js", "strip-editor.js", "strip-lanes.js", "strip.js")
    _esm = as_module(script)
    _stylesheets: ClassVar[list[str]] = [asset("base.css", "strip.css")]
    _settings: ExploreSettings

    def __init__(
        self,
        settings: ExploreSettings,
        timeline: Timeline,
        on_edit: Callable[[dict[str, object]], None],
        hidden: Collection[str],
    ) -> None:
        super().__init__(settings, [Section("", ("excitation", "jumps"))], on_edit, hidden)
        self.param.update(axis=timeline.axis.id, visible=bool(self.names))

    def refresh(
        self, errors: Mapping[str, str], refused: Collection[str], notes: Mapping[str, str], unused: Collection[str]
    ) -> None:
        settings = self._settings
        entry, plant = PLANTS[settings.plant], settings.built_plant()
        self.plant = {
            "scenario": f"{settings.preset} {settings.plant}",
            "length": settings.length,
            "labels": list(entry.labels or plant.names),
            "values": list(plant.parameters),
            "telling": entry.telling,
        }
        super().refresh(errors, refused, {}, unused)
