"""Estimating a direction of arrival (DOA) from signals, and scoring the estimate.

`estimate.py` is the way in. Signals become spectra (`stft.py`), each estimator sums matrices over
the frames (`sums.py`) and turns their means into a response, and the response's peak is the
estimate (`peaks.py`). `estimators.py` is the table of the estimators:

- `phat.py` has the paper's, which `steering.py` steers.
- `robust.py` and `robust_aux.py` have ours, which build on `covariance.py`, `capsules.py` and
  `votes.py`.

`fit.py` searches over elevations as well. In all shapes, M is the number of microphones, 257 that
of the frequency bins, and 360 that of the azimuths.
"""
