"""This module runs a real pcscd with vsmartcard's virtual reader (vpcd), and emulates an ACR122U.

vpcd listens on every address, so pcscd runs in a network namespace of its own, and with its own
/run. Inside that namespace this file runs as a program, which starts pcscd and passes sockets that
are connected to vpcd out to the test.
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

READER_NAME = "Virtual PCD 00 00"
VPCD_PORT = 35963
CONFIG = f"""FRIENDLYNAME "Virtual PCD"
DEVICENAME /dev/null:{VPCD_PORT:#x}
LIBPATH /usr/lib/pcsc/drivers/serial/libifdvpcd.so
CHANNELID {VPCD_PORT:#x}
"""
STATUS_OK, STATUS_FAILED = b"\x90\x00", b"\x63\x00"
POWER_OFF, POWER_ON, RESET, GET_ATR = b"\x00", b"\x01", b"\x02", b"\x04"


@functools.cache
def run_folder():
    """Return the folder for pcscd's socket.

    The whole test process shares one, because libpcsclite reads the socket's name only once.
    """
    folder = Path(tempfile.mkdtemp(prefix="pcscd-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["PCSCLITE_CSOCK_NAME"] = str(folder / "pcscd.comm")
    return folder


class VirtualPcsc:
    """A VirtualPcsc is a PC/SC reader that holds one tag at a time.

    A test calls `place` and `lift` for the tag, and `plug` and `unplug` to start and stop pcscd.
    """

    address = f"pcsc:{READER_NAME}"

    def __init__(self):
        self._folder = run_folder()
        self._process = self._card = None

    def __enter__(self):
        self.plug()
        return self

    def __exit__(self, *_):
        self.unplug()

    def plug(self, with_reader=True):
        (self._folder / "conf").mkdir(exist_ok=True)
        (self._folder / "conf/vpcd").write_text(CONFIG if with_reader else "")
        self._control, child_end = socket.socketpair()
        as_root = [] if os.getuid() == 0 else ["--map-root-user"]
        command = ["unshare", *as_root, "--net", "--mount", sys.executable, __file__, self._folder]
        with child_end:
            self._process = subprocess.Popen(command, stdin=child_end)
        assert self._control.recv(1) == b"!", "pcscd did not start in its namespace"

    def unplug(self):
        self.lift()
        if self._process:
            self._control.close()
            self._process.wait()
        self._process = None

    def place(self, tag):
        self._control.send(b"?")
        _, (descriptor,), _, _ = socket.recv_fds(self._control, 1, 1)
        self._card = socket.socket(fileno=descriptor)
        self._tag_thread = threading.Thread(target=serve_tag, args=(self._card, tag))
        self._tag_thread.start()

    def lift(self, *_):
        if self._card:
            with suppress(OSError):
                self._card.shutdown(socket.SHUT_RDWR)
            self._tag_thread.join()
            self._card.close()
        self._card = None


def serve_tag(link, tag):
    """Answer vpcd's messages as a reader with this tag on it would, until the link closes.

    vpcd frames each message with a two-byte length; one-byte messages are for the reader.
    """
    name = b"\x00\x03" if tag.sak == 0 else b"\x00\x01"
    atr = bytes.fromhex("3B8F8001804F0CA00000030603") + name + bytes(4)
    atr += bytes([functools.reduce(int.__xor__, atr[1:])])
    halted = False  # after a refusal, the tag ignores commands until it is powered up again
    with suppress(OSError), link.makefile("rb") as stream:
        while len(head := stream.read(2)) == 2:
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
            message = stream.read(int.from_bytes(head))
            if message in (POWER_OFF, POWER_ON, RESET):
                halted = False
                continue
            reply = (
                atr
                if message == GET_ATR
                else STATUS_FAILED
                if halted
                else answer_apdu(tag, message)
            )
            halted = halted or reply == STATUS_FAILED
            link.sendall(len(reply).to_bytes(2) + reply)


def answer_apdu(tag, apdu):
    """Return the reader's reply to a command that gets the UID, reads pages or writes a page."""
    match tuple(apdu):
        case (0xFF, 0xCA, 0, 0, 0):
            data = tag.wake()
        case (0xFF, 0xB0, 0, page, size) if size <= 16:
            data = (whole := tag.exchange(bytes([0x30, page]))) and whole[:size]
        case (0xFF, 0xD6, 0, page, 4, *page_data):
            data = tag.exchange(bytes([0xA2, page, *page_data]))
        case _:
            return b"\x6a\x81"
    return STATUS_FAILED if data is None else data + STATUS_OK


def run_pcscd(folder):
    """Run pcscd inside the namespace, until the test closes the control socket on standard input.

    Each byte received asks for a new connection to vpcd, which is how a tag is placed.
    """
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
                with socket.create_connection(("127.0.0.1", VPCD_PORT)) as card:
                    socket.send_fds(control, [b"."], [card.fileno()])
        finally:
            pcscd.kill()


if __name__ == "__main__":
    os.environ["PATH"] += ":/usr/sbin"
    run_pcscd(Path(sys.argv[1]))
