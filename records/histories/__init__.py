"""From tables to lives: which unit ran from when to when, with what readings, and how it ended."""
