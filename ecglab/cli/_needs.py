"""The records that each notebook asks for. They are downloaded in this order.

A lesson goes by its number and an app by its name. `tests/notebook_needs.py` checks the table.
"""


def _records(folder: str, names: str) -> list[str]:
    return [f"{folder}/{name}" for name in names.split()]


_NOISE = _records("nstdb", "bw ma em")
_KNOWN_PEOPLE = _records("mitdb", "101 106 109 118 119 124 207 209 220 223")
_NEW_PEOPLE = _records("mitdb", "100 103 111 117 200 212 214 233")

LESSONS = {
    "01": _NOISE,
    "05": _records("nstdb", "bw"),
    "06": ["nstdb/ma"],
    "07": _NOISE,
    "08": ["nstdb/ma"],
    "11": _records("mitdb", "117 228 105 103"),
    "12": _records("ludb/data", "9 5 3 1 7 11 13 15 17 19 21 23") + _records("mitdb", "221 103 207"),
    "13": _KNOWN_PEOPLE,
    "14": _KNOWN_PEOPLE + _NEW_PEOPLE,
}
APPS = {
    "denoiser": ["mitdb/103", *_NOISE],
    "quiz": _NOISE + _records("mitdb", "100 103 117 200 233 111 214 212 123 221 228 213 231"),
}
