"""From a table's series to the parts of a composition."""
