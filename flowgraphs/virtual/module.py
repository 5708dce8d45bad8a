"""Building the SoapySDR module, and seeing that it is the only one."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from pathlib import Path

from sax_radio.errors import InputError, RunError, printable

_HOW_TO_INSTALL = "On Debian or Ubuntu: sudo apt-get install g++ libsoapysdr-dev"
_LIST_MODULES = """
import ctypes, os, sys
count, listing = ctypes.c_size_t(), ctypes.CDLL(sys.argv[1]).SoapySDR_listModules
listing.restype = ctypes.POINTER(ctypes.c_char_p)
for path in listing(ctypes.byref(count))[: count.value]:
    print(os.fsdecode(path))
"""
"""Prints those that SoapySDR would load, and loads none of them."""


def build_module(folder: str | Path) -> dict[str, str]:
    """Returns the environment in which SoapySDR finds this module and no other.

    It answers to the real drivers' names. Were those loaded too, `driver=uhd` could make a real
    radio transmit, and a search would broadcast on the network.
    """
    module = Path(folder, "libvirtual.so")
    _compile(Path(__file__).with_name("device.cpp"), module)
    environment = {"SOAPY_SDR_ROOT": str(folder), "SOAPY_SDR_PLUGIN_PATH": str(folder)}
    asking = [sys.executable, "-I", "-c", _LIST_MODULES, str(module)]
    asked = subprocess.run(asking, env=os.environ | environment, capture_output=True, text=True)
    if asked.returncode:
        why = printable(asked.stderr.strip().rpartition("\n")[2])
        raise RunError(f"the virtual radios' driver does not load: {why}")
    if (found := asked.stdout.splitlines()) != [str(module)]:
        raise RunError(f"SoapySDR would load other drivers than the virtual one: {found}")
    return environment


def _compile(source: Path, module: Path) -> None:
    if not (compiler := shutil.which("g++")):
        raise InputError(f"the virtual radios need g++, to build their driver. {_HOW_TO_INSTALL}")
    flags = ["-std=c++17", "-O1", "-shared", "-fPIC"]
    built = subprocess.run(
        [compiler, *flags, source, "-o", module, "-lSoapySDR"],
        env=os.environ | {"LC_ALL": "C"},
        capture_output=True,
        text=True,
        errors="replace",
    )
    if "SoapySDR/Device.hpp: No such file" in built.stderr or "find -lSoapySDR" in built.stderr:
        raise InputError(
            f"the virtual radios need SoapySDR's headers and library. {_HOW_TO_INSTALL}"
        )
    if built.returncode:
        lines = built.stderr.strip().splitlines() or [f"status {built.returncode}"]
        why = printable(next((line for line in lines if "error" in line), lines[-1]))
        raise RunError(f"g++ could not build the virtual radios' driver: {why}")
