"""From raw signals to the model that an engineer can use: the search, the figures, and the verdict."""
