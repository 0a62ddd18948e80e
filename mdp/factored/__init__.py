"""Factored processes: parts that move independently, so that transitions need not be listed."""
