"""Virtual radios: SoapySDR devices with the real drivers' ways, on one simulated air.

    station ─ soapy blocks ─ device.cpp ═ socket ═ server ─ hardware ─ streams ─ ports ─ cables

    cables.py     the air, and the incumbents on it
    fading.py     the fades of the nodes' links
    ports.py      a radio's analogue side: clocks, oscillators and converters
    profiles.py   what each real driver does
    streams.py    a driver's queues
    hardware.py   one radio: a profile, its settings and its streams
    server.py     keeps the air's time, and answers the driver
    module.py     builds the driver, device.cpp
    bench.py      all of it, around a command

This runs in our own Python. See docs/sdr-drivers.md.
"""

LEVEL_DBM = -115.0
"""At which a burst at full power and the lowest transmit gain arrives, unless another is set."""
