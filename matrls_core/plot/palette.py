"""Colours and labels, for the dashboard and the notebooks alike. All are safe for colour-blind readers."""

# Okabe and Ito's colours mean parameters (or channels); Paul Tol's mean the methods being compared.
PARAMETERS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7A6A00", "#555555")
METHODS = ("#AA3377", "#332288", "#2A9D8F", "#997700")
TRUTH = INK = "#1B2430"
MEASURED = "#8A939E"
POOR_EXCITATION = "#E8A33D"
BREAKDOWN = "#C0281C"
DIGITS_LOST = "#59636F"  # Always hatched, so that it reads on top of the plain shade of poor excitation.

STEP = "step k"
DIGITS_LOST_LABEL = "digits lost to round-off"


def parameter_colour(index: int) -> str:
    return PARAMETERS[index % len(PARAMETERS)]


def subscript(index: int) -> str:
    return str(index).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
