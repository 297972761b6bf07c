"""One worker program for each solver. How a peer is called, and why, is written there."""
