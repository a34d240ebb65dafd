"""The one error that ecglab raises on purpose."""

from typing import Literal


class EcgError(ValueError):
    """Bad input. The message names the cause and the cure, in words that can be shown to anyone.

    Parameters
    ----------
    message
        What is wrong, and what to do about it.
    needs
        The argument that would cure it, so that an app can ask for just that. It is kept as an attribute.

    Examples
    --------
    >>> import ecglab
    >>> try:
    ...     ecglab.Recording([0.1, 0.9], fs=0)
    ... except EcgError as error:
    ...     print(error.needs)
    fs
    """

    def __init__(self, message: str, *, needs: Literal["fs", "lead"] | None = None) -> None:
        super().__init__(message)
        self.needs = needs
