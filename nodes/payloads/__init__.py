"""Users' messages on their way from a node to the gateway."""
