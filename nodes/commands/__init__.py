"""One module per command. Each only parses and calls."""

from nodes.commands import (
    air,
    calibrate,
    compare,
    doctor,
    hub,
    keys,
    launch,
    listing,
    node,
    reproduce,
    run,
    survey,
)

COMMANDS = (
    survey.survey,
    compare.compare,
    reproduce.reproduce,
    run.run,
    launch.launch,
    hub.hub,
    node.node,
    keys.keys,
    calibrate.calibrate,
    air.air,
    doctor.doctor,
    listing.listing,
)
