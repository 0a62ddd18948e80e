"""Arrays, compiled loops, linear systems and root finding. Nothing here knows what a decision is."""
