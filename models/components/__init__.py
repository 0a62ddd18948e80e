"""Opportunistic maintenance of a multi-component system, whose parts share a set-up cost."""
