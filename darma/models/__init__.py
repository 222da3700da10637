"""The interfaces of a model, the registry, and a folder for each family."""
