"""How far the advice can be trusted, and how it would change with the costs or the inspections."""
