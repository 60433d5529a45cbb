"""The pages' keys in links and their titles, in the order of the navigation."""

TITLES = {
    "explore": "Explore",
    "live": "Live",
    "lessons": "Lessons",
    "precision": "Precision",
    "matrix": "Matrix",
    "control": "Control",
    "data": "Your data",
}
