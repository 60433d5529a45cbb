"""Drawing: the colours and thinning that the dashboard shares, and in `views` the HoloViews figures for notebooks."""
