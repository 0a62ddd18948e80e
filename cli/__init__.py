"""The `sojourn` command. Nothing heavy is imported until a command needs it, so `--help` is instant."""

from .running import main

__all__ = ["main"]
