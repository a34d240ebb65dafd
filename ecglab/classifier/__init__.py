"""Label each beat: `classify` for people it has never seen, Zhang's cascade, and scores for both.

>>> from ecglab import simulate
>>> heart = simulate.ecg(60, 128, ectopic={"V": 0.1, "A": 0.1}, patient=4)
>>> predicted = classify(heart.signal, 128, heart.beats).label
>>> class_scores(heart.labels, predicted).sensitivity.round(1).to_dict()
{'N': 1.0, 'V': 1.0, 'A': 1.0}
"""

from ecglab.classifier._scores import CLASSES, class_scores, confusion
from ecglab.classifier._tuned.classify import classify
from ecglab.classifier._zhang_cascade import Cascade, train_cascade

__all__ = ["CLASSES", "Cascade", "class_scores", "classify", "confusion", "train_cascade"]
