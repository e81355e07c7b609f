"""What is particular to audio formats: the decoders, and the headers that we read ourselves.

Two libraries decode. libsndfile, through soundfile, reads what it can (`pcm.py`). FFmpeg, through
PyAV, reads the rest (`media.py`). `wav.py`, `ogg.py` and `detect.py` read headers where libsndfile
would believe a wrong length or miss the order of the channels.
"""
