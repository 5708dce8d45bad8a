"""One module per command. Each only parses and calls."""

from nodes.commands import air, calibrate, doctor, hub, keys, launch, listing, node, run

COMMANDS = (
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
