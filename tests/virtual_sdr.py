"""`python -m tests.virtual_sdr` is `sax-radio virtual`, under the name that 0.2.0 gave it."""

import sys

from nodes.cli import main

if __name__ == "__main__":
    main(["virtual", *sys.argv[1:]], prog_name="sax-radio")
