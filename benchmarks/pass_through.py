"""The floor for benchmarks.radio, run by GNU Radio's Python: ZeroMQ in and out, and no work."""

import sys

from gnuradio import gr, zeromq

if __name__ == "__main__":
    flowgraph = gr.top_block()
    for stream in sys.argv[1:]:
        source = zeromq.pull_source(gr.sizeof_gr_complex, 1, f"{stream}-in", 10)
        source.set_blkd_input_timer_value(0)
        source.set_min_output_buffer(1 << 18)
        flowgraph.connect(source, zeromq.push_sink(gr.sizeof_gr_complex, 1, f"{stream}-out"))
    flowgraph.run()
