"""An air with levels, as compiled functions that every back end shares: fades, and capture."""
