"""One module per command. Each only parses and calls."""
