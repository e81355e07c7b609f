"""Estimating a direction of arrival (DOA) from signals, and scoring the estimate."""
