"""Replacement by a forecast of the remaining useful life, which is revised at each inspection."""
