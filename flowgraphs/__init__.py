"""The radio back end.

`phy`, `stations` and `graphs` also run under GNU Radio's own Python. So they import only the
standard library, NumPy 1.24 and GNU Radio, and this file imports nothing. The other modules start
and feed them.
"""

__all__: list[str] = []
