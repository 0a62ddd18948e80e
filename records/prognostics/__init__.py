"""From histories of readings to a forecast of each unit's remaining life, and to a model of how forecasts change."""
