"""One self-contained HTML page for advice, or for a solved model."""

from .page import write_report

__all__ = ["write_report"]
