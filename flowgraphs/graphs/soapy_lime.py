"""A LimeSDR's transmitters, which leak their carrier for as long as its driver has it open.

LimeSuite powers up every one in its constructor, and down only in its destructor. SoapySDR has no
call for it between the two, but the driver gives access to the LMS7002M's registers. The bits below
are those by which `LMS7002M::EnableChannel` powers down the front end. To choose the antenna `NONE`
would not do: the driver then calibrates that transmitter, and fails.
"""

from __future__ import annotations

from flowgraphs.graphs.soapy_library import Device

DRIVER = "lime"
_SELECT, _CHANNEL = 0x0020, 0b11
"""A register, and its bits that say which of a chip's two channels the other registers are of."""
_FRONT_END, _ENABLED, _AMPLIFIER_OFF, _OSCILLATOR_BUFFER_OFF = 0x0100, 0b001, 0b010, 0b100


def power_down_transmitters(device: Device, keeping: int) -> None:
    """All but the first so many."""
    for channel in range(keeping, device.channels("tx")):
        chip = f"RFIC{channel // 2}"
        selected = device.read_register(chip, _SELECT)
        device.write_register(chip, _SELECT, selected & ~_CHANNEL | channel % 2 + 1)
        bits = device.read_register(chip, _FRONT_END) & ~_ENABLED
        device.write_register(chip, _FRONT_END, bits | _AMPLIFIER_OFF | _OSCILLATOR_BUFFER_OFF)
        device.write_register(chip, _SELECT, selected)
