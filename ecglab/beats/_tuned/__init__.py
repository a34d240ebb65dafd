"""Our tuned detector, `detect_beats`. Read the files in this order.

1. `_envelope` brings the signal to about 100 Hz, and measures its strength in the QRS band.
2. `_candidates` takes the peaks of that envelope, and computes the features of each one alone.
3. `_context` computes the features that compare a candidate with the beats around it.
4. `_echoes` computes those that find the rhythm when noise hides many of the beats.
5. `_networks` scores the candidates with three small networks in a row.
6. `_detector` joins these steps, and puts each beat on its main peak.

A *step* is one sample at the working rate, so about 10 ms. Arrays have single precision, which is ample here
and twice as fast. The shipped weights were trained on exactly these features: after a change to any of their
numbers, run `python -m training.detector`.
"""
