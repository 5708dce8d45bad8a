"""What gr-soapy does not expose, from SoapySDR's C interface. Its Python module is often absent."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import POINTER, c_bool, c_char_p, c_int, c_size_t, c_void_p
from typing import Any, NamedTuple

from gnuradio.soapy import soapy_python

TX, RX = 0, 1
_LIBRARY = ctypes.CDLL(soapy_python.__file__)  # so it is the very SoapySDR that GNU Radio links


class _Kwargs(ctypes.Structure):
    _fields_ = (("size", c_size_t), ("keys", POINTER(c_char_p)), ("values", POINTER(c_char_p)))


class Abilities(NamedTuple):
    receives: bool
    transmits: bool
    both_at_once: bool


def devices(args: str = "") -> list[dict[str, str]]:
    """Those that match."""
    count = c_size_t()
    found = _call("enumerateStrArgs", POINTER(_Kwargs), args.encode(), ctypes.byref(count))
    return [
        {_text(kwargs.keys[n]): _text(kwargs.values[n]) for n in range(kwargs.size)}
        for kwargs in found[: count.value]
    ]


@contextmanager
def held_open(args: str) -> Iterator[Abilities]:
    """SoapySDR keeps one device per set of arguments, so blocks made meanwhile share this one."""
    if not (device := c_void_p(_call("makeStrArgs", c_void_p, args.encode()))):
        raise OSError(_text(_call("lastError", c_char_p)))
    try:
        receives, transmits = (_call("getNumChannels", c_size_t, device, way) for way in (RX, TX))
        duplex = transmits and _call("getFullDuplex", c_bool, device, TX, c_size_t(0))
        yield Abilities(bool(receives), bool(transmits), bool(duplex))
    finally:
        _call("unmake", c_int, device)


def _call(name: str, result: Any, *arguments: Any) -> Any:
    function = getattr(_LIBRARY, f"SoapySDRDevice_{name}")
    function.restype = result
    return function(*arguments)


def _text(value: bytes) -> str:
    return value.decode(errors="replace")
