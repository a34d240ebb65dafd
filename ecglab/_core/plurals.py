"""Numbers of things in messages."""


def counted(number: int, noun: str) -> str:
    """A number and its noun, which must form its plural with an s.

    >>> counted(1, "file"), counted(0, "file")
    ('1 file', '0 files')
    """
    return f"1 {noun}" if number == 1 else f"{number} {noun}s"
