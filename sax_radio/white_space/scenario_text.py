"""The scenario that a survey's usable channels make, as commented TOML.

A scan's rise above its own floor is all that an uncalibrated tool can give, so by default the
rise becomes the channel's mean, through a fading margin. Calibrated levels say more: they are the
noise that a gateway there would hear. With a radius, they go into a `[site]`, whose link budget
then decides what each node delivers.
"""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass

from sax_radio.errors import InputError, require_range
from sax_radio.scenario.links.link_budget import THERMAL_DBM_HZ
from sax_radio.scenario.links.site import Site
from sax_radio.scenario.model import Channel, Scenario
from sax_radio.white_space.account import account, describe_dbm
from sax_radio.white_space.assessment import Assessment, Finding
from sax_radio.white_space.occupancy import Occupancy

PLAUSIBLE_NOISE_DBM_HZ = (THERMAL_DBM_HZ - 10, -110)


@dataclass(frozen=True)
class Network:
    """What a survey cannot measure."""

    nodes: int
    capacity: int
    slots: int
    margin_db: float
    """Of a link's mean SNR over what the receiver needs, on a channel at the noise floor."""
    site: Site | None = None
    resolution_hz: float | None = None
    """That the levels were measured in, if the user says."""

    def __post_init__(self) -> None:
        require_range("--margin-db", self.margin_db, -30, 100)
        if self.resolution_hz is not None:
            require_range("--rbw-hz", self.resolution_hz, 1, 10**8)
        Scenario(self.nodes, self.slots, [Channel(1, self.capacity)], site=self.site)

    def ack_chance(self, rise_db: float) -> float:
        """Under Rayleigh fading, a packet gets through unless its fade eats the margin left.

        >>> round(Network(1, 1, 1, margin_db=10).ack_chance(0), 3)
        0.905
        """
        return math.exp(-(10 ** ((rise_db - self.margin_db) / 10)))


def scenario_text(assessment: Assessment, network: Network) -> str:
    if not assessment.kept:
        raise InputError(" ".join(["no channel is left.", *account(assessment)]))
    formula = f"exp(-10^((rise - {network.margin_db:g}) / 10))"
    means = f"Each mean is {formula}, for a rise in dB above the floor."
    preface = [
        f"TV channels of the {assessment.plan.name} plan, from a survey. Edit as you like.",
        *account(assessment),
        *(site_remarks(assessment, network) if network.site else [means]),
        "Capacities were not measured: they depend on your gateway.",
    ]
    lines = [
        f"# {line}" for text in preface for line in textwrap.wrap(text, 96, break_on_hyphens=False)
    ]
    lines += [f"nodes = {network.nodes}", f"slots = {network.slots:_}"]
    if site := network.site:
        lines += ["\n[site]", f"radius_m = {site.radius_m:.10g}", f'terrain = "{site.terrain}"']
        lines += [f"tx_power_dbm = {site.tx_power_dbm:g}", "noise_dbm_hz = ["]
        for finding in assessment.kept:
            noise_dbm_hz = _noise_dbm_hz(finding, assessment, network)
            lines.append(f'    {noise_dbm_hz:.1f},  # "{finding.channel.number}"')
        lines.append("]")
    for index, finding in enumerate(assessment.kept):
        remark = f"number {index}, {finding.rise_db:+z.1f} dB from the floor"
        if finding.limit_dbm < math.inf:
            remark += f"; the database allows {describe_dbm(finding.limit_dbm)}"
        lines += [
            f"\n[[channel]]  # {remark}",
            f'name = "{finding.channel.number}"',
            f"frequency_hz = {finding.channel.centre_hz / 1e6:.12g}e6",
            f"mean = {1.0 if network.site else round(network.ack_chance(finding.rise_db), 3)}",
            f"capacity = {network.capacity}",
        ]
    return "\n".join(lines) + "\n"


def site_remarks(assessment: Assessment, network: Network) -> list[str]:
    """What the noise of the `[site]` rests on."""
    remarks = [
        "The site's noise is each channel's level per Hz. It includes the analyser's own noise, "
        "so the true noise may be lower. Each mean is 1: the site decides what gets through."
    ]
    for occupancy in _calibrated(assessment):
        source = occupancy.scan.source
        if source.calibrated is None:
            remarks.append("The levels name no unit, and are taken as dBm.")
        if not (network.resolution_hz or source.resolution_hz):
            step = f"their step of {occupancy.scan.bin_hz / 1e3:.4g} kHz"
            remarks.append(f"They are taken as measured in {step}; --rbw-hz overrides that.")
    return list(dict.fromkeys(remarks))


def _calibrated(assessment: Assessment) -> list[Occupancy]:
    return [
        g.occupancy for g in assessment.groups if g.occupancy.scan.source.calibrated is not False
    ]


def _noise_dbm_hz(finding: Finding, assessment: Assessment, network: Network) -> float:
    """The highest that any calibrated scan measured."""
    index, densities = assessment.findings.index(finding), []
    for occupancy in (each for each in _calibrated(assessment) if each.measured[index]):
        scan, reading = occupancy.scan, occupancy.readings[index]
        resolution_hz = network.resolution_hz or scan.source.resolution_hz or scan.bin_hz
        densities.append(reading.floor_db + reading.rise_db - 10 * math.log10(resolution_hz))
    if not densities:
        raise InputError(
            f"--radius-m needs calibrated levels, and channel {finding.channel.number} has none. "
            "If the levels are dBm after all, say so with --level-unit dBm"
        )
    low, high = PLAUSIBLE_NOISE_DBM_HZ
    if not low <= max(densities) <= high:
        raise InputError(
            f"the noise of channel {finding.channel.number} would be {max(densities):.0f} dBm/Hz, "
            f"where thermal noise is {THERMAL_DBM_HZ:.0f}; check --level-unit and --rbw-hz"
        )
    return max(densities)
