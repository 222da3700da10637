from darma.noise import CommonNoise

__all__ = ["CommonNoise"]
