"""One self-contained HTML page for advice, a fit or a solved model."""

from ..reporting.pages import write_report

__all__ = ["write_report"]
