"""The entry point."""

from typing import Any

import click

from swamp.cli.runs import reopen_command, status_command
from swamp.cli.solve import solve_command
from swamp.cli.workflow import init_command, replot_command
from swamp.version import __version__


class _Refusal(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        """Bad input ends in one message, not in a traceback."""
        try:
            return super().invoke(context)
        except (ValueError, OSError) as error:
            raise _Refusal(str(error)) from error
        except MemoryError as error:
            raise _Refusal(f"out of memory: {error}") from error


@click.group(cls=_Commands, commands=[solve_command, init_command, status_command, replot_command, reopen_command])
@click.version_option(__version__)
def main() -> None:
    """Swept Approximate Message Passing for sparse estimation."""
