"""How far the advice can be trusted, and how it would change."""
