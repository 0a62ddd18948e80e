"""A class of unit as tables by age and condition, whichever model they came from, and whole fleets of such units."""
