"""An emulated plant with photocells."""
