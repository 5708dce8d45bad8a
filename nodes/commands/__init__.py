"""One module per command. Each only parses and calls."""

from nodes.commands import (
    air,
    calibrate,
    compare,
    doctor,
    gateway,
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
    gateway.gateway,
    calibrate.calibrate,
    air.air,
    doctor.doctor,
    listing.listing,
)
