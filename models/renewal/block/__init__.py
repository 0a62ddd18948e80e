"""Block replacement, from a known lifetime or from expert opinion (Yakasai)."""
