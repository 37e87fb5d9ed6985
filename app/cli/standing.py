"""Commands about the standing book."""

import typer

commands = typer.Typer()
