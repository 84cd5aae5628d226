"""A Jupyter server on loopback and its kernels, used as a page uses them but with no browser."""

import contextlib
import json
import os
import re
import subprocess
import tempfile
import time
import uuid
from http.client import HTTPConnection
from pathlib import Path

import websocket
from jupyter_server.services.kernels.connection.base import deserialize_binary_message

ADDRESS = re.compile(r"http://127\.0\.0\.1:(\d+)(/\S*)\?token=(\w+)\s")
FONTS = "building the font cache"  # what matplotlib says once, on a slow machine
PATIENCE = 180  # seconds


@contextlib.contextmanager
def serve(command, home, variables=(), *, seconds=PATIENCE):
    """Run a command in `home` until it prints an address. Its settings are in home/jupyter."""
    places = ["JUPYTER_PATH", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"]
    environment = os.environ | dict.fromkeys([*places, "IPYTHONDIR"], str(home / "jupyter"))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        log = Path(folder, "log")
        with log.open("wb") as output:
            streams = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
            process = subprocess.Popen(
                command, cwd=home, env=environment | dict(variables), **streams
            )
        try:
            yield Server(process, log, time.monotonic() + seconds)
        finally:
            process.terminate()
            try:
                process.wait(60)
            finally:
                process.kill()


class Server:
    def __init__(self, process, log, deadline):
        self.process, self._log = process, log
        while not (found := ADDRESS.search(self.said)):
            assert process.poll() is None and time.monotonic() < deadline, self.said
            time.sleep(0.1)
        self.port, self.page, self.token = found.groups()
        while not self._is_listening():  # Jupyter prints its address a moment before it listens
            assert process.poll() is None and time.monotonic() < deadline, self.said
            time.sleep(0.1)

    def _is_listening(self):
        try:
            self.get("/api")
        except ConnectionRefusedError:
            return False
        return True

    @property
    def said(self):
        return self._log.read_text("utf-8", errors="replace")

    def ask(self, method, path, content=None, *, token=True):
        headers = {"Authorization": f"token {self.token}"} if token else {}
        connection = HTTPConnection("127.0.0.1", int(self.port), timeout=PATIENCE)
        with contextlib.closing(connection):
            connection.request(method, path, content and json.dumps(content), headers)
            response = connection.getresponse()
            return response.status, response.read().decode()

    def get(self, path, *, token=True):
        return self.ask("GET", path, token=token)

    @contextlib.contextmanager
    def kernel(self):
        status, body = self.ask("POST", "/api/kernels")
        assert status == 201, f"No kernel starts: {body}\n{self.said}"
        path = f"/api/kernels/{json.loads(body)['id']}"
        address = f"ws://127.0.0.1:{self.port}{path}/channels?token={self.token}"
        socket = websocket.create_connection(
            address, PATIENCE, http_no_proxy=["127.0.0.1"], skip_utf8_validation=True
        )
        try:
            yield Kernel(socket)
        finally:
            socket.close()
            self.ask("DELETE", path)


class Kernel:
    def __init__(self, socket):
        self._socket, self._session = socket, uuid.uuid4().hex
        self.widgets = {}  # the state of each, by its id
        self.shown = []  # the ids of those that were displayed
        self.printed = ""
        self.complaints = []  # errors and warnings

    def run(self, code):
        self._send("execute_request", {"code": code, "silent": False, "allow_stdin": False})

    def set(self, widget, **state):
        self.widgets[widget].update(state)
        data = {"method": "update", "state": state, "buffer_paths": []}
        self._send("comm_msg", {"comm_id": widget, "data": data})

    def click(self, button):
        data = {"method": "custom", "content": {"event": "click"}}
        self._send("comm_msg", {"comm_id": button, "data": data})

    def parts(self, widget):
        """Yield the id of a widget and of each one inside it."""
        yield widget
        for child in self.widgets[widget].get("children", []):
            yield from self.parts(child.removeprefix("IPY_MODEL_"))

    def _send(self, kind, content):
        """Send a message, and listen until the kernel has dealt with it."""
        header = {"msg_id": uuid.uuid4().hex, "msg_type": kind, "session": self._session}
        header |= {"username": "", "version": "5.3"}
        message = {"header": header, "parent_header": {}, "metadata": {}, "content": content}
        self._socket.send(json.dumps(message | {"channel": "shell"}))
        while True:
            reply = self._receive()
            ours = reply["parent_header"].get("msg_id") == header["msg_id"]
            if ours and reply["content"].get("execution_state") == "idle":
                return

    def _receive(self):
        raw = self._socket.recv()
        message = json.loads(raw) if isinstance(raw, str) else deserialize_binary_message(raw)
        kind, content = message["header"]["msg_type"], message["content"]
        data = content.get("data", {})
        if kind == "error":
            self.complaints.append("\n".join(content["traceback"]))
        elif kind == "stream" and content["name"] == "stderr" and FONTS not in content["text"]:
            self.complaints.append(content["text"])
        elif kind == "stream":
            self.printed += content["text"]
        elif kind in ("comm_open", "comm_msg"):
            state = self.widgets.setdefault(content["comm_id"], {})
            state.update(data.get("state", {}))
            names = (path[0] for path in data.get("buffer_paths", []))
            state.update(zip(names, message.get("buffers", []), strict=False))
        elif view := data.get("application/vnd.jupyter.widget-view+json"):
            self.shown.append(view["model_id"])
        return message
