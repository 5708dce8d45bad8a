#!/bin/sh
# A gateway and three nodes on virtual devices. From a clone:
#   python -m tests.virtual_sdr small -- examples/virtual_bench.sh

node() {
    sax-radio node --id "$1" --device "driver=virtual,serial=$1,$2" \
        --frequency 600e6 --transmit --policy acapella-fast
}

node 0 latency_us=310.4,offset_hz=9000,drift_ppm=15 &
node 1 latency_us=1250.7,offset_hz=-4200,drift_ppm=-7 &
node 2 latency_us=640.2,offset_hz=700,dc=0.05 &
sax-radio gateway small --slots 1200 --device driver=virtual,serial=gateway --frequency 600e6 --transmit
wait
