"""A radio link in figures: where a node stands, the level it arrives at, and what that delivers."""
