"""What people start: the command line, the hub, the node and the launcher."""

__all__: list[str] = []
