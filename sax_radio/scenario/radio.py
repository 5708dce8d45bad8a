"""A scenario's `[radio]` table. docs/radio.md explains each key."""

from __future__ import annotations

from sax_radio.errors import InputError, require_range, unknown
from sax_radio.scenario.table import Table

WAVEFORMS = ("ofdm", "narrowband")
NARROWBAND_KEYS = {
    "rx_power_dbm": (-160, -20),
    "noise_figure_db": (0, 40),
    "power_range_db": (0, 100),
    "power_step_db": (0.25, 20),
    "power_error_db": (0, 10),
    "timing_error_us": (0, 500),
    "frequency_drift_hz_per_s": (0, 10**4),
    "phase_noise_dbc_hz": (-200, -40),
    "image_rejection_db": (3, 200),
    "amplifier_backoff_db": (0, 60),
}
"""The numbers that mean nothing to OFDM, with their limits."""
_SHARED_KEYS = {
    "sample_rate_hz": (1_000, 10**9),
    "snr_db": (-100, 80),
    "frequency_offset_hz": (0, 10**6),
    "power_spread_db": (0, 60),
    "burst_share": (0, 1),
    "delay_spread_us": (0, 200),
    "rician_k_db": (-40, 20),
}


class Radio(Table, frozen=True):
    """The radios and their flaws. A key that is None takes its waveform's default."""

    sample_rate_hz: float | None = None
    """Of the whole band. The default gives each channel 100 kHz on OFDM, else 12.5 kHz."""
    snr_db: float = 50.0
    """For OFDM alone. The narrowband waveform has levels in dBm."""
    frequency_offset_hz: float = 5.0
    power_spread_db: float = 0.0
    burst_share: float = 0.25
    waveform: str | None = None
    """The default is "ofdm", or "narrowband" in a scenario with a site or fading."""
    delay_spread_us: float | None = None
    """The RMS delay spread of each node's multipath. The default is 0 on OFDM, else 1."""
    rician_k_db: float = 6.0
    """How much stronger the direct path is than all echoes together. At -40 there is none."""

    rx_power_dbm: float = -121.0
    """Of each node at the gateway, once power control has settled."""
    noise_figure_db: float = 6.0
    power_control: bool | None = None
    """The narrowband waveform has it unless this is false. OFDM has none."""
    power_range_db: float = 63.0
    power_step_db: float = 1.0
    timing_error_us: float = 10.0
    frequency_drift_hz_per_s: float = 5.0
    phase_noise_dbc_hz: float = -100.0
    """At 10 kHz from the carrier. It rises by 20 dB for each tenth of that."""
    image_rejection_db: float = 30.0
    """Of a node's modulator: how far its IQ imbalance puts the mirror image below the signal."""
    amplifier_backoff_db: float = 4.0
    """How far a node's full power lies below the power at which its amplifier saturates."""
    power_error_db: float = 0.0
    """The standard deviation of the lasting error in a node's measure of its path loss."""

    def __post_init__(self) -> None:
        if self.waveform is not None and self.waveform not in WAVEFORMS:
            raise InputError(unknown("waveform", self.waveform, WAVEFORMS))
        for key, (least, most) in (_SHARED_KEYS | NARROWBAND_KEYS).items():
            if (value := getattr(self, key)) is not None:
                require_range(key, value, least, most)
