"""Models whose state is a number: the grid that stands for it, the choice of that grid, and the error it leaves."""
