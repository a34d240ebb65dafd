"""A loopback HTTP/1.1 server with PhysioNet's layout, which misbehaves to order."""

import hashlib
import random
import socket
import sys
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

PATIENCE_S = 120


def made_up(*records, samples=20_000):
    """The files of records, by their path in the database. Each signal is different random numbers."""
    files = {"RECORDS": "".join(f"{record}\n" for record in records).encode()}
    for record in records:
        name = record.rpartition("/")[2]
        files[f"{record}.hea"] = f"{name} 1 360 {samples}\n{name}.dat 16 200/mV 16 0 0 0 0 MLII\n".encode()
        files[f"{record}.dat"] = random.Random(record).randbytes(2 * samples)
        files[f"{record}.atr"] = (1 << 10 | 77).to_bytes(2, "little") + b"\0\0"  # a normal beat at sample 77
    return files


def stored(folder):
    """Every file in a folder, hidden ones too, with its content."""
    files = [file for file in folder.rglob("*") if file.is_file()]
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def closed_address():
    """A loopback address at which nothing listens."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"http://127.0.0.1:{probe.getsockname()[1]}"


class Mirror(ThreadingHTTPServer):
    """`faults[name]` is one fault for every request of that file, or a list with one for each request.

    A fault is a status such as 503, or one of "silent", "stall", "hold", "cut", "cut, no length", "corrupt"
    and "login". "stall" sends half and no more; "hold" sends the other half once `go_on` is set.
    """

    daemon_threads = True
    request_queue_size = 64

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.files, self.faults, self.ranges = {}, {}, True
        self.asked, self.starts, self.connections = [], {}, 0
        self.go_on = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def publish(self, folder, files):
        sums = "".join(f"{hashlib.sha256(body).hexdigest()} {name}\n" for name, body in files.items())
        files = files | {"SHA256SUMS.txt": sums.encode()}
        self.files |= {f"/{folder}/{name}": body for name, body in files.items()}

    def process_request(self, request, client_address):
        self.connections += 1
        super().process_request(request, client_address)

    def handle_error(self, request, client_address):
        if not isinstance(sys.exception(), ConnectionError):  # a client may leave at any time
            super().handle_error(request, client_address)

    def server_close(self):
        self.go_on.set()
        self.shutdown()
        super().server_close()


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        mirror, name = self.server, self.path.split("/", 3)[-1]
        start = int(self.headers.get("Range", "bytes=0-").removeprefix("bytes=").rstrip("-"))
        mirror.asked.append(name)
        mirror.starts.setdefault(name, []).append(start)
        fault, body = mirror.faults.get(name), mirror.files.get(self.path)
        if isinstance(fault, list):
            fault = fault.pop(0) if fault else None
        if fault == "silent":
            self.close_connection = True
            mirror.go_on.wait(PATIENCE_S)
        elif isinstance(fault, int) or body is None:
            self.answer(fault if isinstance(fault, int) else 404, b"Sorry")
        else:
            body = {"corrupt": body[::-1], "login": b"<html>Please log in</html>"}.get(fault, body)
            if not (start and mirror.ranges):
                self.answer(200, body, fault)
            elif start >= len(body):
                self.answer(416, b"", span=f"*/{len(body)}")
            else:
                self.answer(206, body[start:], fault, f"{start}-{len(body) - 1}/{len(body)}")

    def answer(self, status, body, fault=None, span=None):
        self.send_response(status)
        if fault != "cut, no length":
            self.send_header("Content-Length", str(len(body)))
        if span:
            self.send_header("Content-Range", f"bytes {span}")
        self.end_headers()
        with suppress(OSError):
            self.wfile.write(body[: len(body) // 2])
            if fault in ("stall", "hold"):
                self.server.go_on.wait(PATIENCE_S)
            if fault in ("stall", "cut", "cut, no length"):
                self.close_connection = True
            else:
                self.wfile.write(body[len(body) // 2 :])

    def log_message(self, *_):
        pass
