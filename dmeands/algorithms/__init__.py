"""The algorithms: a file for each family. D-MEANDS-MD is in `meands.py`."""
