"""This module gives the office, which runs on other threads, a safe way to use a running station.

A station is one running copy of this program, which tracks firefighters with NFC tag readers and
buttons. The office is the set of web pages in which a fire department manages its station. Whatever
the office does gives way to an incident (a fire or other call): a borrowed reader goes back, and a
restart is refused. Only the main loop, which takes its inputs from a queue, may change the state.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import TypeVar
from uuid import uuid4

from station.calls_for_help import CALLS_FOR_HELP
from station.core.dispatch import Command
from station.core.inputs import Input
from station.core.rules import Directory, Rules
from station.core.state import State
from station.daemon.loop import Components
from station.daemon.queue import InputQueue
from station.errors import UserError
from station.readers.loans import ReaderLoan
from station.settings.schema import Config

ANSWER_TIMEOUT_S = 10
INCIDENT_OPEN = "An incident is open. This can be done when it has ended."
Result = TypeVar("Result")


class PressRouter:
    """This passes button presses to the main loop, or collects them during a test of buttons.

    A call for help, such as a firefighter's mayday, always goes to the main loop.
    """

    def __init__(self, queue: InputQueue) -> None:
        self._queue = queue
        self.collected: list[Input] | None = None  # None unless a test is running

    def report(self, press: Input) -> None:
        if (collected := self.collected) is None or isinstance(press, CALLS_FOR_HELP):
            self._queue.submit(source="button", given=press)
        else:
            collected.append(press)


class RunningStation:
    """This is the office's handle on the station.

    Every method is safe on any thread but the main loop's, and may block for a moment. Among the
    `components`, the `engine` holds the state and the rules, the `pool` holds the tag readers, and
    the `panel` is the lights, buttons and sounder.
    """

    def __init__(
        self,
        config: Config,
        queue: InputQueue,
        components: Components,
        presses: PressRouter,
        restart: Callable[[], None],
    ) -> None:
        self.config, self.panel = config, components.panel
        self._queue, self._components = queue, components
        self._presses, self._restart = presses, restart

    @property
    def rules(self) -> Rules:
        """Return the settings that the station consults when it handles an input."""
        return self._components.engine.rules

    @property
    def state(self) -> State:
        return self._components.engine.state

    @property
    def stopping(self) -> bool:
        return self._queue.stopping

    def require_idle(self) -> None:
        """Raise UserError if an incident is open, or the station is stopping."""
        if self.state.incident.is_open:
            raise UserError(INCIDENT_OPEN)
        if self.stopping:
            raise UserError("The station is restarting. Try again in a moment.")

    def restart(self) -> None:
        """Start again with the settings that are now on disk, unless an incident is open."""
        self._when_idle(self._restart)

    def use_directory(self, directory: Directory) -> None:
        """Make the station use this directory of people and tags, and return when it does."""
        self._queue.submit_directory(directory)
        self._run_on_main_loop(lambda: None)  # The queue is in order, so this waits for the above.

    def send(self, command: Command) -> None:
        """Give a command as the commander's web page does, and raise UserError if it is refused."""
        outcome: Future[str | None] = Future()

        def reply(_: str | None, /, error: str | None, warning: str | None = None) -> None:
            outcome.set_result(error)

        command_id = f"office-{uuid4().hex}"
        self._queue.submit_command("page", command_id, command, reply)
        if error := _wait_for(outcome):
            raise UserError(error)

    def turn(self, reader_id: str) -> AbstractContextManager[None]:
        """Return a context in which a borrowed reader may poll without disturbing those near it.

        Readers' radio fields interfere with each other, so an arbiter makes them take turns.
        """
        return self._components.pool.arbiter.turn(reader_id)

    @contextmanager
    def borrow(self, reader_ids: Sequence[str]) -> Iterator[dict[str, ReaderLoan]]:
        """Take these readers from the station for the block, during which they show as busy.

        The borrower must call `require_idle` at every poll, so that an incident ends the block.
        A loan holds two threading events: the reader's own thread sets `handed_over` when it has
        let go of the device, and takes the device back once `returned` is set.
        """
        self._when_idle(lambda: self._show_busy(reader_ids))
        loans = {reader_id: self._components.pool.lend(reader_id) for reader_id in reader_ids}
        try:
            if not all(loan.handed_over.wait(ANSWER_TIMEOUT_S) for loan in loans.values()):
                raise UserError("A reader is stuck. Unplug it for a moment, and try again.")
            yield loans
        finally:
            for loan in loans.values():
                loan.returned.set()
            self._queue.submit_task(lambda: self._show_busy(reader_ids=()))

    @contextmanager
    def collect_presses(self) -> Iterator[list[Input]]:
        """Keep button presses from the station for the block. A mayday still reaches it."""
        self._presses.collected = collected = list[Input]()
        try:
            yield collected
        finally:
            self._presses.collected = None

    def _show_busy(self, reader_ids: Sequence[str]) -> None:
        engine = self._components.engine
        engine.rules = replace(engine.rules, busy_readers=tuple(reader_ids))

    def _when_idle(self, act: Callable[[], None]) -> None:
        """Act on the main loop, so that no incident can open between the check and the act."""

        def checked() -> None:
            self.require_idle()
            act()

        self._run_on_main_loop(checked)

    def _run_on_main_loop(self, act: Callable[[], None]) -> None:
        """Run `act` on the main loop, wait for it, and raise any UserError that it raised."""
        done: Future[None] = Future()

        def run() -> None:
            if done.set_running_or_notify_cancel():
                try:
                    act()
                except UserError as refusal:
                    done.set_exception(refusal)
                else:
                    done.set_result(None)

        self._queue.submit_task(run)
        try:
            _wait_for(done)
        finally:
            done.cancel()  # Nothing may be done after the office has said that it failed.


def _wait_for(future: Future[Result]) -> Result:
    try:
        return future.result(ANSWER_TIMEOUT_S)
    except TimeoutError:
        raise UserError("The station did not answer. Try again.") from None
