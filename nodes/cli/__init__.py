"""The `sax-radio` command. Commands import what they need when they run, so `--help` is instant."""

from __future__ import annotations

import signal
from typing import Any

import click

from nodes.cli.commands import COMMANDS
from nodes.cli.surroundings import in_surroundings
from nodes.terminal.encoding import tolerate_any_encoding

INTERRUPTED = 130
"""What shells report for a program that Ctrl-C ended."""


class _Commands(click.Group):
    """Turns errors into one line and an exit status: 2 for bad input, 1 for a failed run."""

    def main(self, *args: Any, **kwargs: Any) -> Any:
        tolerate_any_encoding()
        return super().main(*args, **kwargs)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(INTERRUPTED)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except Exception as error:
            from sax_radio import InputError, RunError

            if not isinstance(error, InputError | RunError | OSError | MemoryError):
                raise
            click.echo(f"Error: {error or 'out of memory'}", err=True)
            ctx.exit(2 if isinstance(error, InputError) else 1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="sax-radio", prog_name="sax-radio")
def main() -> None:
    """Emulate radios that share channels and see only their own ACKs.

    Start with `sax-radio run`.
    """
    # Both clean up. A script's `&` would otherwise leave SIGINT ignored, and a station on the air.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)


for command in COMMANDS:
    assert command.callback
    command.callback = in_surroundings(command.callback)
    main.add_command(command)
