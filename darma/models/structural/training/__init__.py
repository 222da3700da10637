"""What the structural model takes from its training rows, and from a panel's other units."""
