"""Arrays, compiled loops, linear systems and root finding. Nothing here depends on decision processes."""
