"""From links that a testbed measured to a scenario."""
