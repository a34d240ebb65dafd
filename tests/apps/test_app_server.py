"""The server of the apps, when it or a page is slow. `benchmarks/apps.py visitors` tries a real crowd."""

import re
import sys
import time

import nbformat
import pytest
import servers
from servers import direct

# With a class at once, the server reads a kernel's output long after the cell has finished.
READ_OUTPUT_LATE = """
import asyncio
from jupyter_client.channels import AsyncZMQSocketChannel

async def get_msg_late(self, *args, get_msg=AsyncZMQSocketChannel.get_msg, **kwargs):
    message = await get_msg(self, *args, **kwargs)
    if message["msg_type"] == "execute_result":
        print("Reading late", flush=True)
        await asyncio.sleep(6)  # by default Voila gives up after 4 s
    return message

AsyncZMQSocketChannel.get_msg = get_msg_late
"""


def serve_tiny_app(folder, setup, *arguments):
    """Run `ecglab apps` after the code `setup`, with one app that starts quickly in place of the four."""
    apps = folder / "apps"
    apps.mkdir()
    code = f"import ipywidgets\nopen({str(folder / 'started')!r}, 'w').close()\nipywidgets.HTML('Tiny')"
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)], metadata=kernel)
    nbformat.write(notebook, apps / "tiny.ipynb")
    program = [
        "from ecglab._core import bundle",
        "from ecglab.cli import _apps, main",
        f"bundle.APPS = {str(apps)!r}",
        setup,
        "main()",
    ]
    return servers.serve(folder, "apps", *arguments, command=(sys.executable, "-c", "\n".join(program)))


def fetch_page(address):
    with direct.open(f"{address}/voila/render/tiny.ipynb") as page:
        return page.read().decode()


@pytest.mark.slow
def test_a_server_that_is_slow_to_read_its_kernels_shows_no_blank_page(tmp_path):
    with serve_tiny_app(tmp_path, READ_OUTPUT_LATE, "--warm", "0") as (address, _):
        page = fetch_page(address)
        servers.wait_for_log(tmp_path, "Reading late")
    assert "widget-view+json" in page


@pytest.mark.slow
def test_a_warm_kernel_waits_for_its_page_but_not_for_ever(tmp_path):
    with serve_tiny_app(tmp_path, "_apps.IDLE_TIMEOUT_S = 4") as (address, _):
        deadline = time.monotonic() + servers.PATIENCE_S
        while not (tmp_path / "started").exists():
            assert time.monotonic() < deadline
            time.sleep(0.1)
        time.sleep(5)  # to lie idle for longer than it may
        kernel = re.search(r'"kernelId": "([\w-]+)"', fetch_page(address))[1]
        time.sleep(2.5)  # two rounds of culling
        direct.open(f"{address}/api/kernels/{kernel}").close()
        servers.wait_for_log(tmp_path, f"Kernel shutdown: {kernel}")
