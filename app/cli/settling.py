"""Commands that settle findings, and show what the desk has learned."""

import typer

commands = typer.Typer()
