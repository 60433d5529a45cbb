"""What the work of a task yields."""

from collections.abc import Generator
from typing import NamedTuple, TypeVar

ResultT = TypeVar("ResultT")


class Pause(NamedTuple):
    """Yielded in place of a result, by work that has to wait. It holds no thread meanwhile, and shows the label."""

    seconds: float
    label: str = ""


Work = Generator[tuple[float, ResultT | Pause | None], None, None]
