"""`station asyncapi` prints a machine-readable description of the station's MQTT interface."""

import json


def asyncapi() -> None:
    """Print the AsyncAPI 3 document of the MQTT topics."""
    from station.asyncapi import document

    print(json.dumps(document(), indent=1))
