"""The GNU Radio flowgraphs: transceiver, air and gateway."""
