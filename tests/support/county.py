"""A board's Mosquitto and the county's, run from the shipped files, with a cable between them."""

import re
import select
import socket
import subprocess
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from tests.support.broker import Listener, Mosquitto, free_port, tool

SHIPPED = Path(__file__).parents[2] / "firmware_config" / "mosquitto"
PASSWORD = "CHANGE-ME"


class Cable:
    """Carries TCP to a port. Cut, it swallows what is sent, as a radio link out of range does."""

    def __init__(self, port):
        self.port, self._far = free_port(), port
        self.is_cut, self.connected_at = False, []
        self._server = socket.create_server(("127.0.0.1", self.port))
        self._ends, self._mending, self._closing = {}, False, False
        self._thread = threading.Thread(target=self._run)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing = True
        self._thread.join()
        for end in (self._server, *self._ends):
            end.close()

    def cut(self):
        self.is_cut = True

    def mend(self):
        self.connected_at, self._mending = [], True

    def _run(self):
        while not self._closing:
            if self._mending:  # the old connections have lost bytes, and cannot go on
                while self._ends:
                    self._hang_up(next(iter(self._ends)))
                self.is_cut = self._mending = False
            doors = [] if self.is_cut else [self._server]
            for end in select.select([*doors, *self._ends], [], [], 0.01)[0]:
                if end is self._server:
                    self._accept()
                elif end in self._ends:
                    self._forward(end)

    def _accept(self):
        near = self._server.accept()[0]
        try:
            far = socket.create_connection(("127.0.0.1", self._far))
        except OSError:
            near.close()
            return
        self._ends |= {near: far, far: near}
        for end in (near, far):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.connected_at.append(time.monotonic())

    def _forward(self, end):
        with suppress(OSError):
            if data := end.recv(1 << 16):
                return self.is_cut or self._ends[end].sendall(data)
        return self._hang_up(end)

    def _hang_up(self, end):
        other = self._ends.pop(end)
        del self._ends[other]
        end.close()
        other.close()


class County(ExitStack):
    """`near` and `far` add stations to each broker, as the files' comments say to."""

    def __init__(self, folder, near=(), far=(), slow=False):
        super().__init__()
        self.folder = folder
        make = [tool("openssl"), "req", "-x509", "-newkey", "ec", "-nodes", "-subj", "/CN=test"]
        make += [
            "-pkeyopt",
            "ec_paramgen_curve:prime256v1",
            "-addext",
            "subjectAltName=IP:127.0.0.1",
        ]
        self._run(*make, "-keyout", "county.key", "-out", "county.pem")
        (folder / "county-ca.pem").write_bytes((folder / "county.pem").read_bytes())
        (folder / "password").write_text(PASSWORD)
        self._accounts("station", _for_each(near, (SHIPPED / "board.acl").read_text(), own=near))
        self._accounts("county", _for_each(near, (SHIPPED / "county.acl").read_text(), own=far))
        self.far = self.enter_context(self._broker("county", "county.conf"))
        self.cable = self.enter_context(Cable(self.far.port))
        bridge = _for_each(near, self._text("bridge.conf"))
        if slow:  # as the file's comment says
            bridge = re.sub(r"topic \S+/# out 0\n", "", bridge).replace("#topic", "topic")
        bridge = bridge.replace("county.example:8883", f"127.0.0.1:{self.cable.port}")
        self.near = self.enter_context(self._broker("station", "board.conf", bridge))

    def _run(self, *command):
        subprocess.run(command, cwd=self.folder, check=True, capture_output=True)

    def _text(self, name):
        return (SHIPPED / name).read_text().replace("/etc/mosquitto", str(self.folder))

    def _accounts(self, name, acl):
        (self.folder / f"{name}.acl").write_text(acl)
        users = [line.split()[1] for line in acl.splitlines() if line.startswith("user ")]
        (self.folder / f"{name}.passwd").write_text("".join(f"{u}:{PASSWORD}\n" for u in users))
        self._run(tool("mosquitto_passwd"), "-U", f"{name}.passwd")

    def _broker(self, name, conf, more=""):
        """On loopback, with the persistence that Debian's own mosquitto.conf turns on."""
        port, text = free_port(), self._text(conf)
        listener = next(line for line in text.splitlines() if line.startswith("listener "))
        saved = f"persistence true\npersistence_file {self.folder}/{name}.db\n"
        text = saved + text.replace(listener, f"listener {port} 127.0.0.1") + more
        return Mosquitto(self.folder, whole=text, port=port)

    def section(self, broker, user):
        """The [mqtt] section of a station on that broker."""
        tls = f'tls = true\nca_file = "{self.folder}/county-ca.pem"' if broker is self.far else ""
        password = f'password_file = "{self.folder}/password"'
        return f'[mqtt]\nport = {broker.port}\nusername = "{user}"\n{password}\n{tls}'

    def listener(self, broker, user, station, topics="#"):
        ca = self.folder / "county-ca.pem" if broker is self.far else None
        root = f"fireground/{station}"
        return self.enter_context(Listener(broker.port, root, (user, PASSWORD), ca, topics))


def _for_each(bridged, text, own=()):
    lines = []
    for line in text.splitlines():
        theirs = "/rig-1/" in line and not line.startswith("topic write")
        lines += [line, *(line.replace("rig-1", station) for station in bridged if theirs)]
    for station in own:
        lines += [
            f"user {station}",
            "topic read fireground/#",
            f"topic write fireground/{station}/#",
        ]
    return "\n".join(lines) + "\n"
