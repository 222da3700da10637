"""One row's distribution under the structural model, and what a row then tells its filter."""
