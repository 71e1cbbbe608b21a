"""Print a station's events, each once and in order: follow.py HOST PORT STATION [USER PASSWORD]"""

import json
import sys
import time

from paho.mqtt.client import CallbackAPIVersion, Client

host, port, station, *login = sys.argv[1:]
me = login[0] if login else "follower"
journal, last = None, 0  # store these two to carry on after your own restart


def ask():
    client.publish(f"fireground/{me}/ask/{station}", json.dumps({"after": last}))


def on_connect(*_):
    client.subscribe([(f"fireground/{station}/{topic}", 1) for topic in ("event", f"replay/{me}")])
    ask()


def on_message(_, __, message):
    global journal, last
    data = json.loads(message.payload)
    replayed = "/replay/" in message.topic
    if replayed and data["journal"] != journal:  # a new SD card starts again at 1
        journal, last = data["journal"], 0
    for event in data["events"] if replayed else [data]:
        if (event["journal"], event["seq"]) == (journal, last + 1):
            last += 1
            print(json.dumps(event), flush=True)
    if replayed and data["seq"] > last:
        ask()


client = Client(CallbackAPIVersion.VERSION2)
client.on_connect, client.on_message = on_connect, on_message
client.username_pw_set(*login or [None])
client.reconnect_delay_set(1, 5)
client.connect_async(host, int(port))
client.loop_start()
while True:
    time.sleep(2)
    ask()  # fills any gap, also one at the end that no later event would reveal
