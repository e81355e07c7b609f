"""The one sweep: every estimator's error at many positions of A, over many scenarios.

`schedule.py` cuts the work into tasks and runs them, `task.py` computes one task, and `lineup.py`
says which estimators run. In each scenario, every kind of estimator has a `*_runner.py`.
"""
