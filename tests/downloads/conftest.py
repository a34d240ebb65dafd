import threading

import mirrors
import pytest

from ecglab._download import _on_demand, _source


@pytest.fixture
def mirror(no_databases, monkeypatch):
    """A server with mitdb/100, which is the only source. The pauses between tries are short."""
    with mirrors.Mirror() as server:
        server.publish("mitdb/1.0.0", mirrors.made_up("100"))
        monkeypatch.setattr(_source, "PHYSIONET", (mirrors.closed_address(),))
        monkeypatch.setattr(_source, "PAUSES_S", (0.001,) * len(_source.PAUSES_S))
        monkeypatch.setenv("ECGLAB_MIRROR", server.address)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("ECGLAB_OFFLINE")
        yield server
    for thread in threading.enumerate():
        if thread.name == "ecglab download":
            thread.join(mirrors.PATIENCE_S)
    _source._source.cache_clear()  # a later server may get the same port
    _on_demand._requests.cache_clear()
