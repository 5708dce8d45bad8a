"""What gr-soapy does not expose, from SoapySDR's C interface. Its Python module is often absent."""

from __future__ import annotations

import ctypes
import os
from ctypes import POINTER, c_bool, c_char_p, c_double, c_int, c_size_t, c_void_p
from typing import Any

from gnuradio.soapy import soapy_python

_WAYS = {"tx": 0, "rx": 1}
_LIBRARY = ctypes.CDLL(soapy_python.__file__)  # so it is the very SoapySDR that GNU Radio links


class _Kwargs(ctypes.Structure):
    _fields_ = (("size", c_size_t), ("keys", POINTER(c_char_p)), ("values", POINTER(c_char_p)))


class _ArgInfo(ctypes.Structure):
    _fields_ = (
        *((name, c_char_p) for name in ("key", "value", "name", "description", "units")),
        *(("type", c_int), ("range", c_double * 3), ("options", c_size_t), ("lists", c_void_p * 2)),
    )


def drivers() -> list[str]:
    """Those that are installed. This searches for no device."""
    count, names = c_size_t(), set[str]()
    _LIBRARY.SoapySDR_listModules.restype = POINTER(c_char_p)
    _LIBRARY.SoapySDR_getLoaderResult.restype = _Kwargs
    _LIBRARY.SoapySDR_loadModules()
    for module in _LIBRARY.SoapySDR_listModules(ctypes.byref(count))[: count.value]:
        errors = _dict(_LIBRARY.SoapySDR_getLoaderResult(module))
        names.update(name for name, error in errors.items() if not error)
    return sorted(names)


def devices(args: str = "") -> list[dict[str, str]]:
    """Those that match. Without a `driver`, every driver searches, and some on the network."""
    count = c_size_t()
    found = _call("enumerateStrArgs", POINTER(_Kwargs), os.fsencode(args), ctypes.byref(count))
    return [_dict(kwargs) for kwargs in found[: count.value]]


class Device:
    """SoapySDR keeps one device per set of arguments, so blocks made meanwhile share this one."""

    def __init__(self, args: str) -> None:
        self._handle = c_void_p(_call("makeStrArgs", c_void_p, os.fsencode(args)))
        if not self._handle:
            raise OSError(_text(_call("lastError", c_char_p)))

    def close(self) -> None:
        """Run the driver's destructor, though blocks still count on the device.

        A flowgraph cannot be relied on to let go of its blocks: one of its threads may hang. So
        their references are given up for them, and they must never be used or destroyed again.
        """
        while _call("unmake", c_int, self._handle) == 0:
            pass

    def channels(self, way: str) -> int:
        return int(_call("getNumChannels", c_size_t, self._handle, _WAYS[way]))

    @property
    def full_duplex(self) -> bool:
        return bool(_call("getFullDuplex", c_bool, self._handle, _WAYS["tx"], c_size_t(0)))

    def stream_keys(self, way: str) -> list[str]:
        """The arguments that its stream takes."""
        count, stream = c_size_t(), (self._handle, _WAYS[way], c_size_t(0))
        infos = _call("getStreamArgsInfo", POINTER(_ArgInfo), *stream, ctypes.byref(count))
        return [_text(info.key) for info in infos[: count.value] if info.key]

    def read_register(self, chip: str, address: int) -> int:
        return self._checked("readRegister", chip.encode(), address)

    def write_register(self, chip: str, address: int, value: int) -> None:
        self._checked("writeRegister", chip.encode(), address, value)

    def _checked(self, name: str, *arguments: Any) -> int:
        result = int(_call(name, c_int, self._handle, *arguments))
        if _call("lastStatus", c_int):
            raise OSError(_text(_call("lastError", c_char_p)))
        return result


def _dict(kwargs: _Kwargs) -> dict[str, str]:
    return {_text(kwargs.keys[n]): _text(kwargs.values[n]) for n in range(kwargs.size)}


def _call(name: str, result: Any, *arguments: Any) -> Any:
    function = getattr(_LIBRARY, f"SoapySDRDevice_{name}")
    function.restype = result
    return function(*arguments)


def _text(value: bytes) -> str:
    return value.decode(errors="replace")
