"""What the concepts share: argument checks, threads, compilation and writing files."""
