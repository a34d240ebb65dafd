"""Our own filters, which the lessons compare with the textbook's.

`mains` removes hum, with the help of `spectrum` and `tone_fit`, and `live_tracker` does so live. `baseline`
removes wander, with the help of `beat_model`. A constant that states no reason was found by trial;
`benchmarks/filters.py --tuning` shows what a change does.
"""
