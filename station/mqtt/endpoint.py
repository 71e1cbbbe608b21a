"""Where the broker is, how to log in, and what the topics are called."""

import socket
import ssl
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from paho.mqtt.client import Client, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion

from station.errors import UserError
from station.settings.schema import Config, MqttSection
from station.settings.secrets import secret

PLAIN_PORT, TLS_PORT = 1883, 8883
# The broker sends the will after one and a half of these without a word.
KEEPALIVE = 5
PORT_FILE = "broker-port"


@dataclass(frozen=True)
class Endpoint:
    host: str
    port: int
    root: str  # <prefix>/<station id>
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None
    discovery_prefix: str | None = None  # Home Assistant's, if it is wanted

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    @property
    def prefix(self) -> str:
        """With its closing slash."""
        return self.root[: self.root.rindex("/") + 1]

    def topic(self, name: str) -> str:
        return f"{self.root}/{name}"

    def client(self, client_id: str = "") -> Client:
        """A client for one connection. Reusing one would resend its stale retained messages."""
        client = Client(
            CallbackAPIVersion.VERSION2, client_id, protocol=MQTTv311, reconnect_on_failure=False
        )
        if self.username:
            client.username_pw_set(self.username, self.password)
        if self.tls:
            client.tls_set_context(self.tls)
        return client

    def connect(self, client: Client) -> None:
        """Raises OSError."""
        try:
            client.connect(self.host, self.port, KEEPALIVE)
        except UnicodeError as error:
            raise OSError(f"not a host name: {error}") from None
        # Otherwise a second small message waits 40 ms for the first one's TCP acknowledgement.
        if isinstance(sock := client.socket(), socket.socket):
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def endpoint(config: Config) -> Endpoint:
    mqtt = config.mqtt
    port = mqtt.port or (TLS_PORT if mqtt.tls else PLAIN_PORT)
    if mqtt.embedded and mqtt.port is None:
        with suppress(OSError, ValueError):  # the daemon notes the port that it got
            port = int((config.station.data_dir / PORT_FILE).read_text())
    root = f"{mqtt.prefix}/{config.station.id}"
    password = secret("mqtt", "password", mqtt.password_file, mqtt.password_env)
    discovery = config.home_assistant.discovery_prefix if config.home_assistant.enabled else None
    return Endpoint(mqtt.host, port, root, mqtt.username, password, _tls(mqtt), discovery)


def _tls(mqtt: MqttSection) -> ssl.SSLContext | None:
    if not mqtt.tls:
        return None
    failed: tuple[str, Path | None] = ("ca_file", mqtt.ca_file)
    try:
        context = ssl.create_default_context(cafile=mqtt.ca_file)
        if mqtt.cert_file:
            failed = ("cert_file and key_file", mqtt.cert_file)
            context.load_cert_chain(mqtt.cert_file, mqtt.key_file, password="")
    except OSError as error:
        raise UserError(
            f"[mqtt], {failed[0]}: cannot load {failed[1]} ({error.strerror}). "
            "Give readable PEM files, the key without a passphrase."
        ) from None
    return context
