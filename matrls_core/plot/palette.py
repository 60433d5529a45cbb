"""Colours and labels, for the dashboard and the notebooks alike. All are safe for colour-blind readers."""

from functools import partial

from .._moved import look_up

# Blues, oranges and browns mean parameters (or channels). Purples and greens mean the methods being compared.
PARAMETERS = ("#0060A0", "#C84A00", "#56B4E9", "#F0A830", "#6B3A1E", "#7C93A8", "#C9A77C", "#0B3350")
METHODS = ("#C4248C", "#14702E", "#5420C8", "#84B800")
TRUTH = INK = "#1B2430"
MEASURED = "#8A939E"
POOR_EXCITATION = "#E8A33D"
BREAKDOWN = "#C0281C"
DIGITS_LOST = "#59636F"  # Always hatched, so that it reads on top of the plain shade of poor excitation.

STEP = "step k"
DIGITS_LOST_LABEL = "digits lost to round-off or a breakdown"


def parameter_colour(index: int) -> str:
    return PARAMETERS[index % len(PARAMETERS)]


__getattr__ = partial(look_up, __name__)
