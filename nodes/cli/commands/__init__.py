"""One module per command. Each only parses and calls."""

from nodes.cli.commands import (
    air,
    calibrate,
    compare,
    doctor,
    examples,
    first_light,
    gateway,
    hub,
    keys,
    launch,
    links,
    listing,
    node,
    report,
    reproduce,
    run,
    survey,
    virtual,
)

COMMANDS = (
    run.run,
    launch.launch,
    hub.hub,
    node.node,
    gateway.gateway,
    report.report,
    keys.keys,
    compare.compare,
    reproduce.reproduce,
    survey.survey,
    links.links,
    calibrate.calibrate,
    air.air,
    doctor.doctor,
    first_light.first_light,
    virtual.virtual,
    listing.listing,
    examples.examples,
)
"""In the order of `--help`."""
