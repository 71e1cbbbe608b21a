"""These tests check that the station exits when any thread dies, so that it is restarted."""

import json
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress

from station.office.office import OfficeOptions
from station.office.supervisor import Supervisor
from tests.support.broker import Listener, free_port, listening
from tests.support.faults import patched
from tests.support.site import Site
from tests.support.waiting import PATIENCE, until

# With this code in the station, SIGUSR1 lists the threads, and raises an error in the thread that
# the file `target` names.
THREAD_KILLER = """import atexit, ctypes, json, logging, pathlib, signal, threading
def kill_thread(*_):
    threads = {thread.name: thread.ident for thread in threading.enumerate()}
    print(json.dumps(list(threads)), flush=True)
    if ident := threads.get(pathlib.Path("target").read_text()):
        error = ctypes.py_object(type("Struck", (BaseException,), {}))
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(ident), error)
        threading.Thread(target=logging.warning, args=["this wakes the log's thread"]).start()
signal.signal(signal.SIGUSR1, kill_thread)
atexit.register(signal.signal, signal.SIGUSR1, signal.SIG_IGN)"""

# This code makes the embedded broker's delivery task fail.
BROKEN_DELIVERY = """from amqtt.broker import Broker
async def fail(self):
    raise ValueError("a bug")
Broker._broadcast_loop = fail"""


def exit_code(process):
    """Wait for the station to exit, repeating the signal, and return its code or None."""
    for _ in range(6):
        with suppress(subprocess.TimeoutExpired):
            return process.wait(5)
        process.send_signal(signal.SIGUSR1)  # The last signal may have ended only a client's task.
    return None


def test_rule_8_whichever_thread_dies_takes_the_station_down(tmp_path):
    port = free_port()

    def start_and_kill_thread(thread_name):
        (tmp_path / "target").write_text(thread_name)
        with (tmp_path / "threads").open("w") as out:
            site.start(patched(THREAD_KILLER), stdout=out)
        until(lambda: listening(port), lambda: site.log)
        with Listener(port) as listener:
            listener.online()
        site.process.send_signal(signal.SIGUSR1)
        return json.loads(until((tmp_path / "threads").read_text))

    with Site(tmp_path) as site:
        site.configure(f"[mqtt]\nembedded = true\nport = {port}\n[web]\nport = {free_port()}")
        threads = set(start_and_kill_thread("")) - {
            "remote pins"
        }  # That thread is the simulator's.
        site.kill()
        assert threads >= {"MainThread", "mqtt", "panel", "page", "broker", "reader 1", "log"}
        for thread_name in sorted(name for name in threads if not name.startswith("asyncio_")):
            start_and_kill_thread(thread_name)
            site.process.send_signal(signal.SIGHUP)  # This wakes threads that wait for work.
            assert (thread_name, exit_code(site.process)) == (thread_name, 1)


def test_an_embedded_broker_that_stops_delivering_takes_the_station_down(tmp_path):
    with Site(tmp_path) as site:
        site.configure(f"[mqtt]\nembedded = true\nport = {free_port()}")
        site.start(patched(BROKEN_DELIVERY))
        assert site.process.wait(30) == 1
        assert "a bug" in site.log


def test_signals_that_come_as_it_exits_do_not_change_its_exit_code(site, listener):
    site.start(patched("import station.cli"))
    listener.online()
    while site.process.poll() is None:
        site.process.send_signal(signal.SIGTERM)
        time.sleep(0.002)
    assert site.process.returncode == 0


def test_a_stop_signal_may_interrupt_the_handler_of_another_at_any_line(tmp_path):
    supervisor, lines = Supervisor(tmp_path / "station.toml", OfficeOptions()), []

    def second_signal(frame, event, _):
        lines.append(event)
        supervisor.stop()
        return second_signal

    def first_signal():
        sys.settrace(second_signal)
        supervisor.stop()

    (handler := threading.Thread(target=first_signal, daemon=True)).start()
    handler.join(PATIENCE)
    assert ("line" in lines, handler.is_alive()) == (True, False)
