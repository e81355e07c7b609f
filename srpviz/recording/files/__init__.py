"""Reading audio and geometry, and writing results."""
