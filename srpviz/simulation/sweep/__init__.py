"""The one sweep: every estimator's error at many positions, over many scenarios."""
