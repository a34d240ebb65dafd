"""The student's best score in each challenge, kept as `scores.json` in their folder of answers."""

import json
import math

from ecglab.course._answers import answers_folder, save_in_answers
from ecglab.errors import EcgError

FORMAT = 1
FILE = "scores.json"


def best_scores() -> dict[str, float]:
    """The scores by challenge. Raises EcgError if the file is damaged, so that nobody overwrites it."""
    path = answers_folder() / FILE
    try:
        saved = json.loads(path.read_bytes())
        if saved["format"] != FORMAT:
            raise EcgError(f"{path.parent.name}/{FILE} is from a later release. Update ecglab.")
        scores = {name: float(score) for name, score in saved["best"].items()}
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except EcgError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        raise EcgError(f"{path.parent.name}/{FILE} is damaged. Delete it to start a new one.") from None
    return {name: score for name, score in scores.items() if math.isfinite(score)}


def save_scores(scores: dict[str, float]) -> None:
    """Replace the saved scores."""
    text = json.dumps({"format": FORMAT, "best": scores}, indent=1, sort_keys=True)
    save_in_answers(answers_folder() / FILE, f"{text}\n".encode())
