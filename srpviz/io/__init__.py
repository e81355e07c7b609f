"""Reading files: audio, array geometries and folders of speech.

The rest of the package uses `audio`, `geometry`, `shapes` and `speech`. What is particular to one
file format is in `audio_formats` or `geometry_formats`.
"""
