"""From a grid of cells to a table of series."""
