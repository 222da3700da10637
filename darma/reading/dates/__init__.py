"""From a column's cells to dates."""
