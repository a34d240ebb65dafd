"""The result of `ecglab.analyze`, and its notes. The chain itself is in `ecglab/analysis.py`."""
