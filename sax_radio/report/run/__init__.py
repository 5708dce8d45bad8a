"""The report of one run: its figures in words, its charts and its page."""
