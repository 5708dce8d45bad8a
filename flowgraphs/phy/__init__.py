"""The signal processing, as plain functions on arrays. See docs/radio.md."""
