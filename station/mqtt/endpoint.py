"""This module works out from the config where the MQTT broker is and what the topics are called.

A station is one running copy of this program. It uses either a separate broker or an embedded one,
which runs inside its own process.
"""

import socket
import ssl
from contextlib import suppress
from dataclasses import dataclass, field

from paho.mqtt.client import Client, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion

from station.errors import UserError
from station.settings.schema import Config, MqttSection
from station.settings.secrets import read_secret

PLAIN_PORT, TLS_PORT = 1883, 8883  # MQTT's standard ports, without and with TLS
# The broker publishes the station's last will after 1.5 times this long with no packet.
KEEPALIVE_SECONDS = 5
PORT_FILE = "broker-port"  # This file in the data directory holds the embedded broker's port.


@dataclass(frozen=True)
class Endpoint:
    """An endpoint holds a broker's address, the login for it, and one station's topic root."""

    host: str
    port: int
    root: str  # <prefix>/<station id>
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None
    discovery_prefix: str | None = None  # Home Assistant's topic prefix; None turns discovery off

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    @property
    def prefix(self) -> str:
        """Return the start that all stations' topics share, including its final slash."""
        return self.root[: self.root.rindex("/") + 1]

    def topic(self, name: str) -> str:
        """Return the full name of one of this station's topics, such as `state`."""
        return f"{self.root}/{name}"

    def client(self, client_id: str = "", protocol: MQTTProtocolVersion = MQTTv311) -> Client:
        """Make a paho client for one connection.

        A client that was used again would resend its out-of-date retained messages.
        """
        client = Client(
            CallbackAPIVersion.VERSION2, client_id, protocol=protocol, reconnect_on_failure=False
        )
        if self.username:
            client.username_pw_set(self.username, self.password)
        if self.tls:
            client.tls_set_context(self.tls)
        return client

    def connect(self, client: Client, keepalive_s: int = KEEPALIVE_SECONDS) -> None:
        """Connect the client to the broker, or raise OSError."""
        try:
            client.connect(self.host, self.port, keepalive_s)
        except UnicodeError as error:
            raise OSError(f"not a host name: {error}") from None
        # Otherwise a second small message waits 40 ms for the first one's TCP acknowledgement.
        if isinstance(sock := client.socket(), socket.socket):
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def endpoint(config: Config) -> Endpoint:
    """Build the station's endpoint from its config, reading its password and TLS files."""
    mqtt = config.mqtt
    port = mqtt.port or (TLS_PORT if mqtt.tls else PLAIN_PORT)
    if mqtt.embedded and mqtt.port is None:
        with suppress(OSError, ValueError):  # A running station writes down its broker's port.
            port = int((config.station.data_dir / PORT_FILE).read_text())
    root = f"{mqtt.prefix}/{config.station.id}"
    # The password is kept in a file or in an environment variable, not in the config itself.
    password = read_secret(
        section="mqtt", name="password", path=mqtt.password_file, variable=mqtt.password_env
    )
    discovery_prefix = (
        config.home_assistant.discovery_prefix if config.home_assistant.enabled else None
    )
    return Endpoint(
        mqtt.host, port, root, mqtt.username, password, _tls_context(mqtt), discovery_prefix
    )


def _tls_context(mqtt: MqttSection) -> ssl.SSLContext | None:
    """Return the TLS context that the config asks for, or None if TLS is off."""
    if not mqtt.tls:
        return None
    config_keys, path = "ca_file", mqtt.ca_file  # what is being loaded, for the error message
    try:
        context = ssl.create_default_context(cafile=mqtt.ca_file)
        if mqtt.cert_file:
            config_keys, path = "cert_file and key_file", mqtt.cert_file
            context.load_cert_chain(mqtt.cert_file, mqtt.key_file, password="")
    except OSError as error:
        raise UserError(
            f"[mqtt], {config_keys}: cannot load {path} ({error.strerror}). "
            "Give readable PEM files, the key without a passphrase."
        ) from None
    return context
