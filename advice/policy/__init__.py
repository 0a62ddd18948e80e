"""From a fit to a replacement policy, and a decision for each unit."""
