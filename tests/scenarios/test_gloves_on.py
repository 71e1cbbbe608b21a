"""An emergency worked with buttons and cards alone, on a real daemon."""

from station.sim.tags import Ntag
from tests.support.site import BOARD, BUTTON, BUZZER, Site, passport

PAR, MAYDAY, ACKNOWLEDGE = 5, 6, 13
PANEL = f"[panel]\npar_button = {PAR}\nmayday_button = {MAYDAY}\nacknowledge_button = {ACKNOWLEDGE}"


def test_panel_buttons_and_a_function_card(tmp_path, broker, listener):
    with Site(tmp_path, BOARD.replace("[panel]", PANEL)) as site:
        site.configure(f"[mqtt]\nport = {broker.port}")
        site.start()
        site.readers["1"].place(passport())
        listener.until(lambda: listener.crew("MBL/E91"))

        site.pins.press(MAYDAY)  # brushed by a sleeve
        site.pins.press(PAR)
        listener.until(lambda: listener.crew("MBL/E91")["par"] == "due")
        site.pins.press(BUTTON)
        listener.until(lambda: listener.events("par.completed"))

        # In `place` mode a passport must rest, but for a card a few polls are enough.
        reader, card, polls = site.readers["2"], Ntag("04C00000000001").holding("defensive"), []
        reader.chip.on_field = lambda on: (
            on and (polls.append(on), len(polls) == 3 and reader.lift())
        )
        reader.place(card)
        listener.until(lambda: listener.events("card.tapped"))
        assert listener.events("par.called")[-1]["reason"] == "defensive"
        assert not listener.events("mayday.raised")

        site.pins.hold(MAYDAY, True)
        listener.until(lambda: listener.last("state")["buzzer"] == "emergency")
        beeps = len(site.pins.edges[BUZZER])
        listener.until(lambda: len(site.pins.edges[BUZZER]) > beeps + 6)
        site.pins.press(ACKNOWLEDGE)
        listener.until(lambda: listener.alerts()[0] == "mayday")
        assert listener.events("mayday.raised")[0]["source"] == "button"
        assert listener.last("state")["slots"][0]["light"] == "emergency"
