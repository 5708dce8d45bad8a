#!/bin/sh
# A first-light check, a run and its report, on a mixed bench of virtual radios.
#   sax-radio virtual small -- examples/virtual_bench.sh [SLOTS]
set -e
out=runs/bench-$(date +%Y%m%d-%H%M%S)
air="--frequency 600e6 --transmit"

node() {
    id=$1; shift
    sax-radio node --id "$id" --policy acapella-fast --out "$out/node-$id" $air "$@"
}

sax-radio gateway small --slots "${1:-300}" --out "$out/gateway" $air \
    --device driver=uhd,type=b200,serial=31B9200 &
sax-radio first-light --device driver=plutosdr,uri=usb:1.5.5 $air --timeout 60

node 0 --device driver=plutosdr,uri=usb:1.5.5 &
node 1 --device driver=lime,serial=0009060B00470002 &
node 2 --device driver=bladerf,instance=3 &
wait
sax-radio report "$out" -o "$out/report.html"
