import signal
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.common import complain

if TYPE_CHECKING:
    from station.demo.scene import Scene


def demo(
    mqtt_port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="The broker's port; 1883 if it is free.")
    ] = None,
    web_port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="The page's port; 8080 if it is free.")
    ] = None,
    pause: Annotated[
        float, typer.Option(min=0, max=3, help="Seconds to read each step of the story.")
    ] = 2.5,
    play: Annotated[bool, typer.Option(help="Start with the scripted fire.")] = True,
    once: Annotated[bool, typer.Option("--once", help="Exit after the scripted fire.")] = False,
) -> None:
    """Run rigs and boards on simulated hardware: watch a house fire, or work it yourself."""
    import logging

    from station.demo.scene import Stuck, scene

    logging.getLogger("station").setLevel(logging.ERROR)  # the picture shows the alerts
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with scene(mqtt_port, web_port) as fireground:
            page = f"http://127.0.0.1:{fireground.web_port}/"
            print(f"The commander's page: {page}\nTry it with your own hands: {page}demo/")
            print(f"Follow along with: mosquitto_sub -p {fireground.mqtt_port} -t '#' -v")
            print(f"or: station status --config {fireground.board.config_path}\n", flush=True)
            if play or once:
                fireground.wanted.set()
            _play(fireground, pause, once)
    except KeyboardInterrupt:
        return
    except Stuck as error:
        complain(str(error))
        raise typer.Exit(1) from None


def _play(scene: "Scene", pause: float, once: bool) -> None:
    from rich.console import Console, Group, RenderableType
    from rich.live import Live
    from rich.text import Text

    from station.cli.status_table import picture
    from station.demo.story import house_fire

    console, board = Console(), scene.board

    def draw() -> RenderableType:
        lamps = {slot.id: board.lit(slot.led) for slot in board.config.slot}
        rigs = (picture(rig.state) for rig in scene.rigs.values())
        division = [picture(scene.division.state)] if scene.division.state["incident"] else []
        command = picture(board.state, lamps if console.is_terminal else None)
        return Group(Text(), *rigs, command, *division)

    with Live(console=console, get_renderable=draw, refresh_per_second=12):
        while scene.wanted.wait():
            with scene.script():
                for line in house_fire(scene):
                    scene.story = line
                    console.print(Text(scene.story, "cyan"))
                    if not console.is_terminal:
                        console.print(draw())
                    scene.pause(pause)
            if once:
                return
            console.print("The stations stay on for you to try. Press Ctrl-C to stop.")
