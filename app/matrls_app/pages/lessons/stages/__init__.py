"""What a lesson can be played on. A stage lends it one page's settings and charts, and names the figures of a run."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import ClassVar, Generic, TypeVar

from panel.viewable import Viewable

from matrls_core.stepwise import Steps

from ....settings import Settings
from ...base import Page

STAGES = ("explore", "fit", "precision", "matrix", "control")

SettingsT = TypeVar("SettingsT", bound=Settings)
ResultT = TypeVar("ResultT")
Facts = Mapping[str, object]


class Stage(Generic[SettingsT, ResultT]):
    """`page` is where the same settings open in full. A `slow` stage computes with progress and Cancel."""

    page: ClassVar[str]
    settings_class: type[SettingsT]
    figures: ClassVar[tuple[str, ...]]
    slow: ClassVar[bool] = False
    view: Viewable

    def __init__(self, figures: Sequence[str]) -> None:
        """Build the named charts, empty, into `view`."""
        raise NotImplementedError

    @staticmethod
    def run(settings: SettingsT) -> Steps[ResultT]:
        """Yields (fraction done, None) and at last (1, the result)."""
        raise NotImplementedError

    @staticmethod
    def facts(result: ResultT, settings: SettingsT) -> Facts:
        """The figures that a lesson may quote. docs/writing-lessons.md lists them."""
        raise NotImplementedError

    @classmethod
    def caption_facts(cls, result: ResultT, settings: SettingsT) -> Facts:
        """The `facts` for a caption, which no claim checks: NaN for any that is the arithmetic's, not the method's."""
        return cls.facts(result, settings)

    def attach(self, page: Page) -> None:
        """Make the tasks of any slow extras, which no text quotes."""

    def preview(self, settings: SettingsT) -> None:
        """Draw the first steps of a run that will take seconds, because its methods are not compiled yet."""

    def without_server(self) -> None:
        """Take back whatever the figures invite that a page of precomputed runs cannot do."""

    def show(self, result: ResultT, settings: SettingsT) -> None:
        raise NotImplementedError


def stage_class(name: str) -> type[Stage]:
    if name not in STAGES:
        raise ValueError(f"there is no stage “{name}”; the stages are {', '.join(STAGES)}")
    return import_module(f"{__name__}.{name}").STAGE
