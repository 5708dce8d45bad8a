"""From a spectrum survey to a scenario. See docs/white-space.md."""
