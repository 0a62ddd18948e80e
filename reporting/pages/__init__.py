"""One self-contained HTML page for advice, a fit or a solved model."""

from .page import write_page

__all__ = ["write_page"]
