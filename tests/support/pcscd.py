"""A real pcscd with vsmartcard's virtual reader, and the firmware of an ACR122U behind it.

vpcd listens on every address, so pcscd runs in a network namespace of its own, and with its own
/run. This file, run as a program, is what lives in there: it starts pcscd and passes connected
sockets out.
"""

import atexit
import fcntl
import functools
import os
import shutil
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

NAME = "Virtual PCD 00 00"
PORT = 35963
CONFIG = f"""FRIENDLYNAME "Virtual PCD"
DEVICENAME /dev/null:{PORT:#x}
LIBPATH /usr/lib/pcsc/drivers/serial/libifdvpcd.so
CHANNELID {PORT:#x}
"""
DONE, FAILED = b"\x90\x00", b"\x63\x00"
POWER_OFF, POWER_ON, RESET, GET_ATR = b"\x00", b"\x01", b"\x02", b"\x04"


@functools.cache
def run_folder():
    """One for the whole test process, because libpcsclite reads its socket's name only once."""
    folder = Path(tempfile.mkdtemp(prefix="pcscd-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["PCSCLITE_CSOCK_NAME"] = str(folder / "pcscd.comm")
    return folder


class VirtualPcsc:
    """With the same verbs as VirtualPN532."""

    address = f"pcsc:{NAME}"

    def __init__(self):
        self._folder = run_folder()
        self._engine = self._card = None

    def __enter__(self):
        self.plug()
        return self

    def __exit__(self, *_):
        self.unplug()

    def plug(self, with_reader=True):
        (self._folder / "conf").mkdir(exist_ok=True)
        (self._folder / "conf/vpcd").write_text(CONFIG if with_reader else "")
        self._control, theirs = socket.socketpair()
        as_root = [] if os.getuid() == 0 else ["--map-root-user"]
        command = ["unshare", *as_root, "--net", "--mount", sys.executable, __file__, self._folder]
        with theirs:
            self._engine = subprocess.Popen(command, stdin=theirs)
        assert self._control.recv(1) == b"!", "pcscd did not start in its namespace"

    def unplug(self):
        self.lift()
        if self._engine:
            self._control.close()
            self._engine.wait()
        self._engine = None

    def place(self, tag):
        self._control.send(b"?")
        _, (descriptor,), _, _ = socket.recv_fds(self._control, 1, 1)
        self._card = socket.socket(fileno=descriptor)
        self._player = threading.Thread(target=play, args=(self._card, tag))
        self._player.start()

    def lift(self, *_):
        if self._card:
            with suppress(OSError):
                self._card.shutdown(socket.SHUT_RDWR)
            self._player.join()
            self._card.close()
        self._card = None


def play(link, tag):
    """vpcd frames each message with a two-byte length; one-byte messages are for the reader."""
    name = b"\x00\x03" if tag.sak == 0 else b"\x00\x01"
    atr = bytes.fromhex("3B8F8001804F0CA00000030603") + name + bytes(4)
    atr += bytes([functools.reduce(int.__xor__, atr[1:])])
    deaf = False  # after a refusal, until it is powered up again
    with suppress(OSError), link.makefile("rb") as stream:
        while len(head := stream.read(2)) == 2:
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
            message = stream.read(int.from_bytes(head))
            if message in (POWER_OFF, POWER_ON, RESET):
                deaf = False
                continue
            reply = atr if message == GET_ATR else FAILED if deaf else answer(tag, message)
            deaf = deaf or reply == FAILED
            link.sendall(len(reply).to_bytes(2) + reply)


def answer(tag, apdu):
    match tuple(apdu):
        case (0xFF, 0xCA, 0, 0, 0):
            data = tag.wake()
        case (0xFF, 0xB0, 0, page, size) if size <= 16:
            data = (whole := tag.exchange(bytes([0x30, page]))) and whole[:size]
        case (0xFF, 0xD6, 0, page, 4, *four):
            data = tag.exchange(bytes([0xA2, page, *four]))
        case _:
            return b"\x6a\x81"
    return FAILED if data is None else data + DONE


def keep(folder):
    subprocess.run(["mount", "-t", "tmpfs", "none", "/run"], check=True)
    Path("/run/pcscd").mkdir()
    subprocess.run(["mount", "--bind", folder, "/run/pcscd"], check=True)
    with socket.socket() as probe:  # SIOCSIFFLAGS: bring loopback up
        fcntl.ioctl(probe, 0x8914, struct.pack("16sH14x", b"lo", 1))
    for leftover in folder.glob("pcscd.*"):
        leftover.unlink()
    usage = subprocess.run(["pcscd", "--help"], capture_output=True, text=True).stdout
    options = ["--disable-polkit"] * ("--disable-polkit" in usage)
    command = ["pcscd", "--foreground", "--critical", "--config", folder / "conf", *options]
    with subprocess.Popen(command) as pcscd, socket.socket(fileno=0) as control:
        try:
            while not (folder / "pcscd.comm").exists():
                assert pcscd.poll() is None
                time.sleep(0.01)
            control.send(b"!")
            while control.recv(1):
                with socket.create_connection(("127.0.0.1", PORT)) as card:
                    socket.send_fds(control, [b"."], [card.fileno()])
        finally:
            pcscd.kill()


if __name__ == "__main__":
    os.environ["PATH"] += ":/usr/sbin"
    keep(Path(sys.argv[1]))
