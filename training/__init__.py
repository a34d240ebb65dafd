"""The scripts that make the weights in data/. Run one from the top folder: `python -m training.NAME`."""
