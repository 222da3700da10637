"""A series: its definition, its rows and their versions."""
