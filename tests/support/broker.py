"""A real Mosquitto on a free loopback port, and a subscriber that remembers everything.

When the subscriber closes, it holds all that it heard against the AsyncAPI document.
"""

import json
import os
import pwd
import shutil
import socket
import subprocess
import threading
import uuid
from contextlib import suppress
from itertools import count

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support import asyncapi
from tests.support.waiting import until

# Below the range that the kernel hands out, and apart for each test process, so that a port
# stays free while its broker is deliberately down.
_ports = count(20_000 + 1_000 * int(os.environ.get("PYTEST_XDIST_WORKER", "gw9")[2:]))


def tool(name):
    path = shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin")
    assert path, f"{name} is not installed; ./run test installs it"
    return path


def free_port():
    return next(port for port in _ports if not listening(port))


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Mosquitto:
    def __init__(self, folder, settings="allow_anonymous true", whole=None, port=None):
        self.port = port or free_port()
        self.process = None
        self._config = folder / f"mosquitto-{self.port}.conf"
        user = pwd.getpwuid(os.getuid()).pw_name
        usual = (
            "set_tcp_nodelay true\nmax_queued_messages 100000\n"
            f"listener {self.port} 127.0.0.1\n{settings}\n"
        )
        self._config.write_text(f"user {user}\nlog_dest none\n{whole or usual}")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        self.process = subprocess.Popen(
            [tool("mosquitto"), "-c", self._config], stderr=subprocess.DEVNULL
        )
        until(lambda: listening(self.port))

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()
        self.process = None


class Listener:
    def __init__(
        self, port, root="fireground/board-1", login=None, ca=None, topics="#", check=True
    ):
        self.root, self._check = root, check
        self.heard = []  # (topic below the root, payload)
        subscribed = threading.Event()
        self.client = Client(CallbackAPIVersion.VERSION2)
        self.client.on_message = lambda _, __, message: self._hear(message)
        self.client.on_subscribe = lambda *_: subscribed.set()
        wanted = [(f"{root}/{topic}", 1) for topic in topics.split()]
        self.client.on_connect = lambda *_: self.client.subscribe(wanted)
        self.client.reconnect_delay_set(0.2, 0.2)
        if login:
            self.client.username_pw_set(*login)
        if ca:
            self.client.tls_set(ca)
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()
        until(subscribed.is_set)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        with suppress(AttributeError):  # paho raises this if its thread ends during the call.
            self.client.loop_stop()
        for name, payload in self.heard if self._check else ():
            asyncapi.validate(f"{self.root}/{name}", payload)

    def _hear(self, message):
        name = message.topic.removeprefix(f"{self.root}/")
        if name.split("/")[-1] != "command":
            self.heard.append((name, json.loads(message.payload or "null")))

    def all(self, name):
        return [payload for topic, payload in list(self.heard) if topic == name]

    def last(self, name):
        return (self.all(name) or [{}])[-1]

    def events(self, kind):
        return [event for event in self.all("event") if event["type"] == kind]

    def crew(self, crew):
        return next((c for c in self.last("state").get("crews", ()) if c["id"] == crew), {})

    def alerts(self):
        return [alert["kind"] for alert in self.last("state").get("alerts", ())]

    def until(self, condition):
        return until(condition, lambda: json.dumps(self.last("state"), indent=1))

    def online(self):
        self.until(lambda: self.last("status") == {"state": "online"})

    def publish(self, payload, retain=False):
        self.client.publish(f"{self.root}/command", payload, 1, retain).wait_for_publish()

    def ask(self, payload):
        before = len(self.all("reply"))
        self.publish(payload)
        return self.until(lambda: self.all("reply")[before:])[0]

    def send(self, do, **keys):
        return self.ask(json.dumps({"id": uuid.uuid4().hex, "do": do, **keys}))


def people(crew):
    """A crew's members as the `state` payload has them, less what their PAR clocks change."""
    clocked = ("status", "par_due")
    return [{k: v for k, v in member.items() if k not in clocked} for member in crew["members"]]
