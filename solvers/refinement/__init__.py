"""Grid refinement: solving ever finer discretisations of a problem until the error of the grid is small."""
