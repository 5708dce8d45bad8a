"""The blocks of a Companion air: path losses, frequency offsets, noise and incumbents.

Such an air cannot tell a beacon from an ACK, and must spare the beacons. So on the narrowband
waveform all of a channel's losses are bursts at the gateway.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from flowgraphs.host.companion.sheet import Sheet
from flowgraphs.host.parameters import changed_keys, check_outside_air, design
from flowgraphs.phy.arrays import Real
from flowgraphs.phy.narrowband.propagation import THERMAL_DBM_HZ, NarrowbandPropagation
from flowgraphs.phy.narrowband.waveform import SPACING_HZ
from flowgraphs.phy.ofdm.grid import LANE
from flowgraphs.phy.ofdm.propagation import BURST_POWER, OfdmPropagation
from flowgraphs.phy.propagation import Propagation
from flowgraphs.wiring import Wiring
from sax_radio.errors import InputError
from sax_radio.scenario.model import Scenario

LEFT_OUT = (
    "timing_error_us",
    "frequency_drift_hz_per_s",
    "phase_noise_dbc_hz",
    "amplifier_backoff_db",
)
"""The flaws that this air lacks, beside multipath."""
CELL_HZ = 250
"""The narrowband waveform's sample rates and the edges of its channels are multiples of this."""
_ON_AIR = (
    "numpy.random.default_rng(0).permuted("
    "numpy.linspace(0, 1, 997, endpoint=False)[:, None] < burst_chances, axis=0)"
)
_WAKE_SOURCES = """\
# After an empty poll, the scheduler would rest each source for 250 ms.
for block in vars(self).values():
    if isinstance(block, zeromq.pull_source):
        block.set_blkd_input_timer_value(0)
    # These would keep back the samples that fill no SIMD register.
    if type(block).__name__ in ("add_cc", "multiply_cc"):
        block.set_output_multiple(1)"""


def air_file(scenario: Scenario, port: int) -> str:
    check_outside_air(scenario, port)
    air, radio = design(scenario, seed=0), scenario.radio
    if any(air.chances(epoch) != air.chances(0) for epoch in range(len(air.starts))):
        raise InputError("a Companion air has fixed means; remove the events that change one")
    if len(air.ack_chances[0]) > 1:
        raise InputError("a Companion air has one mean for each channel, not one for each node")
    if left_out := changed_keys(radio, *LEFT_OUT) + ["delay_spread_us"] * bool(
        radio.delay_spread_us
    ):
        raise InputError(
            f"a Companion air has no {left_out[0]}; remove it, and add blocks of your own"
        )

    sheet, wiring = Sheet(), Wiring("", port)
    sheet.put(0, 2, "import", "import_numpy", imports="import numpy")
    sheet.put(0, 3, "snippet", "wake_sources", section="main_after_init", code=_WAKE_SOURCES)
    if isinstance(air, OfdmPropagation):
        _ofdm(sheet, air, wiring)
    elif isinstance(air, NarrowbandPropagation):
        bursts = [scenario.epochs()[0].incumbents(burst_share=1.0)[0].tolist()]
        _narrowband(sheet, replace(air, burst_chances=bursts, delay_spread_us=0.0), wiring)
    return sheet.text(
        id="sax_air",
        title="The air of sax-radio",
        generate_options="qt_gui",
        comment="Every sample that enters must leave:\nadd no block that holds some back.",
    )


def _ofdm(sheet: Sheet, air: OfdmPropagation, wiring: Wiring) -> None:
    link, nodes = air.waveform.framing, air.waveform.nodes
    _slider(sheet, "snr_db", "SNR (dB)", air.snr_db, -100, 80)
    _variables(
        sheet,
        air,
        prefix=link.prefix,
        rows=link.rows,
        noise_amplitude="10 ** (-snr_db / 20)",
        floor_powers=_rounded(air.interference[0, 0]),
    )
    bursts = _ofdm_incumbents(sheet, nodes + 3.5, "bursts", f"{BURST_POWER} * {_ON_AIR}")
    _uplink(sheet, air, wiring, _rounded(air.amplitudes), bursts, level_db=-10)

    floor = _ofdm_incumbents(sheet, nodes + 6, "floor", "numpy.array([floor_powers])")
    paths = []
    for node in range(nodes):
        row, slot = _downlink_row(air, node), "rows * (fft_size + prefix)"
        paths.append(
            sheet.chain(
                sheet.noise(row + 0.5, 2, f"rayleigh_{node}", "1"),
                sheet.put(row + 0.5, 3, "blocks_repeat", f"per_slot_{node}", interp=slot),
                sheet.put(row, 4, "blocks_multiply_xx", f"fade_{node}"),
            )
        )
    _downlink(sheet, air, wiring, paths, [floor])


def _narrowband(sheet: Sheet, air: NarrowbandPropagation, wiring: Wiring) -> None:
    waveform, nodes = air.waveform, air.waveform.nodes
    _slider(sheet, "noise_figure_db", "Noise figure (dB)", air.noise_figure_db, 0, 40)
    _variables(
        sheet,
        air,
        noise_amplitude=f"(samp_rate * 10 ** (({THERMAL_DBM_HZ} + noise_figure_db) / 10)) ** 0.5",
        burst_powers=_rounded(air.burst_powers),
        loss_db=air.loss_db.mean(axis=1).round(2).tolist(),
    )
    row, cells = nodes + 3.5, waveform.rate_hz // CELL_HZ
    margin = (cells - waveform.channels * SPACING_HZ // CELL_HZ) // 2
    levels = f"numpy.sqrt({_ON_AIR} * burst_powers / fft_size).repeat({SPACING_HZ // CELL_HZ}, 1)"
    levels = f"numpy.pad({levels}, [(0, 0), ({margin}, {margin})]).ravel()"
    spectra = sheet.chain(
        sheet.put(row, 0, "blocks_vector_source_x", "bursts_levels", vector=levels),
        sheet.put(row, 1, "blocks_repeat", "bursts_per_bin", interp=f"fft_size // {cells}"),
        sheet.put(row, 2, "blocks_stream_to_vector", "bursts_per_slot", num_items="fft_size"),
    )
    bursts = sheet.chain(
        _shaped_noise(sheet, row, "bursts", spectra),
        sheet.put(row, 5, "blocks_vector_to_stream", "bursts_samples", num_items="fft_size"),
    )
    gains = [f"10 ** (-loss_db[{node}] / 20)" for node in range(nodes)]
    _uplink(sheet, air, wiring, gains, bursts, level_db=round(waveform.target_dbm) + 10)
    paths = [
        sheet.put(
            _downlink_row(air, n), 4, "blocks_multiply_const_vxx", f"down_gain_{n}", const=gain
        )
        for n, gain in enumerate(gains)
    ]
    _downlink(sheet, air, wiring, paths, [])


def _slider(sheet: Sheet, name: str, label: str, value: float, start: int, stop: int) -> None:
    scale = {"label": label, "rangeType": "float", "start": start, "stop": stop}
    sheet.put(0, 4, "variable_qtgui_range", name, value=value, **scale)


def _variables(sheet: Sheet, air: Propagation, **own: object) -> None:
    shared = {
        "samp_rate": air.waveform.sample_rate_hz,
        "fft_size": air.waveform.uplink.fft_size,
        "burst_chances": [round(chance, 4) for chance in air.burst_chances[0]],
    }
    for column, (name, value) in enumerate((shared | own).items()):
        sheet.put(1.4, column, "variable", name, value=value)


def _uplink(
    sheet: Sheet,
    air: Propagation,
    wiring: Wiring,
    gains: Sequence[object],
    bursts: str,
    level_db: int,
) -> None:
    """`level_db` is the top of the waterfall's scale."""
    nodes, top = air.waveform.nodes, 2.5
    total = sheet.put(top + 1, 7, "blocks_add_xx", "uplink", num_inputs=nodes + 2)
    for node, gain in enumerate(gains):
        row = top + node
        sheet.chain(
            sheet.zeromq(row, 0, "zeromq_pull_source", f"from_node_{node}", wiring.node_tx(node)),
            sheet.put(row, 1, "blocks_multiply_const_vxx", f"gain_{node}", const=gain),
            _offset(sheet, row, 2, f"up_offset_{node}", air.offsets_hz[node]),
            total,
        )
    sheet.chain(sheet.noise(top + nodes, 5, "gateway_noise", "noise_amplitude"), total)
    sheet.chain(bursts, total)
    sheet.chain(total, sheet.zeromq(top, 8, "zeromq_push_sink", "to_gateway", wiring.gateway_rx))
    view = {
        "name": '"At the gateway"',
        "fftsize": 256,
        "int_min": level_db - 80,
        "int_max": level_db,
    }
    sheet.chain(total, sheet.put(top + 2, 8, "qtgui_waterfall_sink_x", "waterfall", **view))


def _downlink(
    sheet: Sheet, air: Propagation, wiring: Wiring, paths: list[str], floors: list[str]
) -> None:
    """Each node's path is a block with a free input. `floors` are added for all nodes."""
    top = _downlink_row(air, 0)
    acks = sheet.zeromq(top, 0, "zeromq_pull_source", "from_gateway", wiring.gateway_tx)
    for node, path in enumerate(paths):
        row = _downlink_row(air, node)
        total = sheet.put(row, 7, "blocks_add_xx", f"downlink_{node}", num_inputs=2 + len(floors))
        noise = sheet.noise(row + 0.8, 5, f"node_noise_{node}", "noise_amplitude")
        for disturbance in (noise, *floors):
            sheet.chain(disturbance, total)
        sheet.chain(
            acks,
            path,
            _offset(sheet, row, 5, f"down_offset_{node}", -air.offsets_hz[node]),
            total,
            sheet.zeromq(row, 8, "zeromq_push_sink", f"to_node_{node}", wiring.node_rx(node)),
        )


def _downlink_row(air: Propagation, node: int) -> float:
    return air.waveform.nodes + 8.5 + 1.8 * node


def _offset(sheet: Sheet, row: float, column: int, name: str, offset_hz: float) -> str:
    step = f"2 * numpy.pi * {offset_hz:.4g} / samp_rate"
    return sheet.put(row, column, "blocks_rotator_cc", name, phase_inc=step)


def _ofdm_incumbents(sheet: Sheet, row: float, name: str, powers: str) -> str:
    """Noise that fills each lane. `powers` is Python for slots by channels, which then repeat."""
    levels = f"numpy.sqrt({powers} / fft_size).repeat({LANE}, axis=1).ravel()"
    spectra = sheet.chain(
        sheet.put(
            row, 0, "blocks_vector_source_x", f"{name}_levels", vector=levels, vlen="fft_size"
        ),
        sheet.put(row, 1, "blocks_repeat", f"{name}_per_slot", interp="rows", vlen="fft_size"),
    )
    prefixer = {"input_size": "fft_size", "cp_len": "prefix", "tagname": '""'}
    return sheet.chain(
        _shaped_noise(sheet, row, name, spectra),
        sheet.put(row, 5, "digital_ofdm_cyclic_prefixer", f"{name}_prefix", **prefixer),
    )


def _shaped_noise(sheet: Sheet, row: float, name: str, spectra: str) -> str:
    """Vectors of samples whose bins have the amplitudes that the block `spectra` gives."""
    inverse = {"fft_size": "fft_size", "forward": False, "window": [], "shift": True}
    shaped = sheet.put(row, 3, "blocks_multiply_xx", f"{name}_shaped", vlen="fft_size")
    sheet.chain(spectra, shaped)
    return sheet.chain(
        sheet.noise(row + 1, 0, f"{name}_noise", "1"),
        sheet.put(row + 1, 1, "blocks_stream_to_vector", f"{name}_rows", num_items="fft_size"),
        shaped,
        sheet.put(row, 4, "fft_vxx", f"{name}_ifft", **inverse),
    )


def _rounded(values: Real) -> list[float]:
    return [float(f"{value:.4g}") for value in values]
