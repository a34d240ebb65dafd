"""Where the lessons, the hardware files and the data are: in an installed package, or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

NOTEBOOKS = _ROOT / "notebooks"
APPS = NOTEBOOKS / "apps"
HARDWARE = _ROOT / "hardware"
DATA = _ROOT / "data"
