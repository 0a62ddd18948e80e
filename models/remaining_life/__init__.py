"""Replacement by a forecast of the remaining life, which is revised at each inspection."""
