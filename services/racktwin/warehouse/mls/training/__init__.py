"""Training the surrogate that ranks order sequences."""
