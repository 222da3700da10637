"""The runs of the Stan program that come before sampling, and what they settle."""
