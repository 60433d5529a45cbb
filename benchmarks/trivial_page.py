"""The least that a Panel page with a plot can be: what `benchmarks.waiting` compares with."""

import panel as pn
from bokeh.plotting import figure

plot = figure(title="A line")
plot.line([0, 1], [0, 1])
pn.panel(plot).servable()
