"""What the small variables of a .mat or .npz file say of its signals: their names, their units, the sample time."""

import re
from collections.abc import Mapping

from ..arrays import Array
from .timebase import interval_of

# Simulink has signals(1).values beside signals(1).label, dSPACE Y(1).Data beside Y(1).Name, and iddata InputData
# beside InputName.
_VALUES = re.compile(r"(.+)(?:Data|\bdata|\b[vV]alues?)")
NAME_FIELDS = ("Name", "name", "label", "Label")
UNIT_FIELDS = ("Unit", "unit", "Units", "units")


def caption(arrays: Mapping[str, Array], variable: str, column: int, width: int, fields: tuple[str, ...]) -> str:
    """The text that one of these fields, beside a variable of so many columns, has for one of them."""
    match = _VALUES.fullmatch(variable)
    for field in fields if match else ():
        stem = f"{match[1] if match else ''}{field}"
        if text := _text(arrays, f"{stem}{{{column + 1}}}"):
            return text
        if text := _text(arrays, stem):
            return f"{text} {column + 1}" if width > 1 and fields is NAME_FIELDS else text
    return ""


def _text(arrays: Mapping[str, Array], name: str) -> str:
    array = arrays.get(name)
    return str(array.item()).strip() if array is not None and array.dtype.kind == "U" and array.size == 1 else ""


def stated_by_scalars(arrays: Mapping[str, Array]) -> float | None:
    """The sample time in seconds, from a scalar such as Ts or Fs."""
    for name, array in arrays.items():
        if array.size == 1 and array.dtype.kind in "iuf":
            owner, dot, field = name.removesuffix("{1}").rpartition(".")
            if found := interval_of(field, float(array.item()), _text(arrays, f"{owner}{dot}TimeUnit")):
                return found
    return None
