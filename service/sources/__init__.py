"""Where a series' rows come from when nobody sends them."""
