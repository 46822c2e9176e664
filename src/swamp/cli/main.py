"""The entry point."""

import io
import sys
from typing import Any

import click

from swamp.cli.runs import reopen_command, status_command
from swamp.cli.solve import solve_command
from swamp.cli.workflow import init_command, replot_command
from swamp.version import __version__


class _Refusal(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        """A letter that the output's encoding lacks, as Windows-1252 lacks α, is printed as its escape."""
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        return super().main(*arguments, **options)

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
