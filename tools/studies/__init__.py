"""How right the models, the advice and the live twin are. Each exits with 1 if it misses a target."""
