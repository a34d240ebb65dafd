"""Download PhysioNet's records.

From the bottom up: `_source` talks to one server, `_store` puts one file in its place, `_downloader`
fetches many records at once, and `_on_demand` does so for a lesson, which must not wait.
"""

from ecglab._download._downloader import Downloader, explain
from ecglab._download._on_demand import Missing, request
from ecglab._download._progress import Progress
from ecglab._download._source import is_offline

__all__ = ["Downloader", "Missing", "Progress", "explain", "is_offline", "request"]
