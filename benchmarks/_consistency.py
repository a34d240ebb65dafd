"""Whether the labels, intervals, findings and rhythm of an analysis agree with each other."""

from collections.abc import Iterator

import numpy as np

from ecglab import Analysis


def contradictions(result: Analysis) -> Iterator[str]:
    """Each way in which a reader could find two statements of this result at odds."""
    found = {finding.kind: finding for finding in result.findings}
    words = " ".join(finding.text for finding in result.findings)
    counts = result.to_dict()["labels"]
    if result.rhythm in ("normal", "unreadable") and found:
        yield f"a finding in a rhythm that is {result.rhythm}"
    if result.rhythm in ("normal", "fibrillation") and result.heart_rate_bpm is None:
        yield "a rhythm without a heart rate"
    if result.rhythm == "unreadable" and not result.notes:
        yield "no reason for being unreadable"
    if result.rhythm == "fibrillation":
        if "irregular" not in found:
            yield "fibrillation that is not irregular"
        elif " of " not in found["irregular"].measured and (counts["A"] or result.waves.p_peak.notna().any()):
            yield "A beats or P waves in fibrillation that lasts throughout"
    if "No steady P waves" in words and result.pr_ms is not None:
        yield "a PR interval without P waves"
    if (
        "Atrial fibrillation" in words
        and result.rhythm != "fibrillation"
        and "ventricular_rhythm" not in found
    ):
        yield "a finding of fibrillation in another rhythm"
    if "ventricular_rhythm" in found and any("No ECG" in note for note in result.notes):
        yield "a ventricular rhythm in no ECG"
    for label, kind in (("V", "premature_ventricular"), ("A", "premature_atrial")):
        if kind in found and not counts[label]:
            yield f"a finding without any {label} beat"
        many = counts[label] >= max(20, 0.1 * result.beats.size)
        if many and result.rhythm != "unreadable" and not found.keys() & {kind, "ventricular_rhythm"}:
            yield f"many {label} beats without a finding"
    if result.rhythm == "normal" and np.isin(result.labels, ["L", "R"]).mean() > 0.5:
        yield "a block in a normal rhythm"
