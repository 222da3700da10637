"""From bytes to grids of cells. Each format is told by its content."""
