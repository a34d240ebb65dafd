"""The apps' server."""

import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress

from tornado.ioloop import IOLoop
from voila.app import Voila

from ecglab.cli import _address


class AppServer(Voila):
    """Voila always opens the browser through a redirect file, even when there is no token to hide."""

    @property
    def address(self) -> str:
        return _address.address(self.ip, self.port, self.base_url, self.identity_provider.token)

    def serve(self, once_listening: Callable[[], None]) -> None:
        self._once_listening = once_listening
        self.start()

    def listen(self) -> None:
        IOLoop.current().add_callback(self._once_listening)  # the loop starts when the port is open
        super().listen()

    def launch_browser(self) -> None:
        if self.identity_provider.token and not _address.skip_redirect_file():
            super().launch_browser()
            return
        with suppress(webbrowser.Error):  # there is no browser, and the printed address has to do
            browser = webbrowser.get(self.browser or None)
            threading.Thread(target=browser.open, args=(self.address, 2), daemon=True).start()
