"""Commands for the morning's check of the book."""

import typer

commands = typer.Typer()
