"""Learning the times of the shuttles, lifts, unstackers and belt from the passages of trains. No I/O."""
