"""The scores of the new-patient protocol, which groups MIT-BIH's beat symbols as de Chazal and others do."""

import numpy as np
from _common import print_table
from numpy.typing import NDArray

from ecglab.classifier import confusion

Labels = NDArray[np.str_]

# Beyond MIT-BIH's symbols: "?" is our answer when unsure, and "-" a beat that was missed or was never there.
GROUPS = {
    symbol: group
    for group, symbols in {"N": "NLRej", "S": "AaJS", "V": "VE", "F": "F", "Q": "Qf/"}.items()
    for symbol in symbols
}


def grouped(symbols: Labels) -> Labels:
    """The group of each symbol."""
    return np.array([GROUPS.get(symbol, symbol) for symbol in symbols.tolist()])


def shares(truth: Labels, predicted: Labels, name: str) -> tuple[float, float, float]:
    """Sensitivity, predictivity and F1 of one class, in per cent. A fusion beat called V is no false V."""
    is_true, is_predicted = truth == name, predicted == name
    if name == "V":
        is_predicted &= truth != "F"
    correct = np.sum(is_true & is_predicted)
    totals = is_true.sum(), is_predicted.sum(), (is_true.sum() + is_predicted.sum()) / 2
    return tuple(100 * correct / total if total else np.nan for total in totals)


def headline(symbols: Labels, labels: Labels) -> list[float]:
    """Accuracy, V F1 and S F1, in per cent."""
    truth, predicted = grouped(symbols), grouped(labels)
    counted = (truth != "-") | (predicted != "?")  # a false beat that got no label misleads nobody
    accuracy = 100 * np.mean(truth[counted] == predicted[counted])
    *_, v_f1 = shares(truth, predicted, "V")
    *_, s_f1 = shares(truth, predicted, "S")
    return [accuracy, v_f1, s_f1]


def print_scores(title: str, symbols: Labels, labels: Labels) -> None:
    """The confusion matrix, with L and R apart from N, and the scores of each class."""
    accuracy, v_f1, s_f1 = headline(symbols, labels)
    print(f"\n{title}: accuracy {accuracy:.1f} %, V F1 {v_f1:.1f}, S F1 {s_f1:.1f}")
    truth, predicted = (np.where(np.isin(x, ["L", "R"]), x, grouped(x)) for x in (symbols, labels))
    table = confusion(truth, predicted)
    columns = [name for name in "NLRVS?-" if name in table and table[name].any()]
    rows = []
    for name in "NLRVSFQ-":
        if name in table.index:
            scores = shares(truth, predicted, name) if name in "NLRVS" else ("", "", "")
            rows.append([name, *table.loc[name, columns], *scores])
    rows.append(["N, L or R", *[""] * len(columns), *shares(grouped(symbols), grouped(labels), "N")])
    print_table(["True, and said", *columns, "Sensitivity", "Predictivity", "F1"], rows, digits=1)
