"""Reading files: audio, array geometries and folders of speech."""
