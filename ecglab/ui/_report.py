"""Save the PDF report."""

import os
from collections.abc import Sequence
from pathlib import Path

from ecglab._core.atomic import write_atomically
from ecglab._widgets.report import check_target, render_report
from ecglab.analysis import Analysis
from ecglab.errors import EcgError


def write_report(
    analysis: Analysis | Sequence[Analysis], path: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Write a PDF with the figures, the findings and strips of ECG paper.

    When it is printed at actual size, its strips run at 25 mm/s.

    Parameters
    ----------
    analysis
        What `ecglab.analyze` returned, or a list of such results for one report on them all.
    path
        The name of the file. It must end in `.pdf`, and its folder must exist.
    overwrite
        Whether to replace a file of that name.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from ecglab import analyze, simulate
    >>> with TemporaryDirectory() as folder:
    ...     write_report(analyze(simulate.ecg(5, 250).recording), f"{folder}/heart.pdf")
    ...     os.listdir(folder)
    ['heart.pdf']
    """
    results: list = list(analysis) if isinstance(analysis, list | tuple) else [analysis]
    if not results or not all(isinstance(result, Analysis) for result in results):
        raise EcgError("write_report takes what ecglab.analyze(rec) returned, and then a file name.")
    target = Path(path)
    check_target(target, overwrite=overwrite)
    try:
        write_atomically(target, render_report(results), overwrite=overwrite)
    except OSError as error:
        raise EcgError(
            f"Cannot write {target} ({error.strerror}). Close it, or choose another place."
        ) from None
