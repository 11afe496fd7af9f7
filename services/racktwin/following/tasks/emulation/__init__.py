"""An emulated controller."""
