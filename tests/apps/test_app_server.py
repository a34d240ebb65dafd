"""The server of the apps, when pages are slow or many."""

import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import servers
from servers import direct


@pytest.mark.slow
def test_nobody_in_a_crowd_gets_a_blank_page(tmp_path):
    names = ["analyzer", "denoiser", "quiz", "monitor"] * 3
    with servers.serve(tmp_path, "apps", "--warm", "0") as (address, _), ThreadPoolExecutor(12) as crowd:

        def shows_the_app(name):
            with direct.open(f"{address}/voila/render/{name}.ipynb") as page:
                return b"widget-view+json" in page.read()

        assert list(crowd.map(shows_the_app, names)) == [True] * len(names)


@pytest.mark.slow
def test_a_warm_kernel_waits_for_its_page_but_not_for_ever(tmp_path):
    hasty = (sys.executable, "-c", "from ecglab.cli import _apps, main; _apps.IDLE_TIMEOUT_S = 4; main()")

    def wait_for(words):
        deadline = time.monotonic() + servers.PATIENCE_S
        while words not in (tmp_path / "server.log").read_text(errors="replace"):
            assert time.monotonic() < deadline, words
            time.sleep(0.2)

    with servers.serve(tmp_path, "apps", command=hasty) as (address, _):
        wait_for("pool of quiz.ipynb is filled")
        time.sleep(15)  # to run the app, and to lie idle for longer than it may
        with direct.open(f"{address}/voila/render/quiz.ipynb") as page:
            kernel = re.search(r'"kernelId": "([\w-]+)"', page.read().decode())[1]
        time.sleep(2.5)  # two rounds of culling
        direct.open(f"{address}/api/kernels/{kernel}").close()
        wait_for(f"Kernel shutdown: {kernel}")
