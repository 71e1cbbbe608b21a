"""`station demo` runs rigs and boards on simulated hardware, and shows them in the terminal.

A rig is the station (a running copy of this program) in a fire engine. A board is a station with
slots, on which crews' cards are laid to show where they work. The commander has one board, and the
supervisor of a division (one part of the fire) has another. The scene is the set of simulated
stations and tags, and the story is a scripted house fire that is played on it.
"""

import signal
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.common import print_problem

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

    from station.demo.controls import control_routes
    from station.demo.scene import OFFICE_PASSWORD, StepFailed, open_scene

    logging.getLogger("station").setLevel(logging.ERROR)  # The status table shows the alerts.
    # SIGTERM raises KeyboardInterrupt, so that it cleans up as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        # `control_routes` makes the web pages under /demo/, on which the user works the scene.
        with open_scene(mqtt_port, web_port, make_routes=control_routes) as scene:
            page_url = f"http://127.0.0.1:{scene.web_port}/"
            print(f"The commander's page: {page_url}\nTry it with your own hands: {page_url}demo/")
            # The office is the set of web pages in which a department manages a station.
            print(f"The office: {page_url}office/ with the password: {OFFICE_PASSWORD}")
            print(f"Follow along with: mosquitto_sub -p {scene.mqtt_port} -t '#' -v")
            print(f"or: station status --config {scene.command_board.config_path}\n", flush=True)
            if play or once:
                scene.play_requested.set()
            _show_and_play(scene, pause, once)
    except KeyboardInterrupt:
        return
    except StepFailed as error:  # A station did not do what the story expected of it.
        print_problem(str(error))
        raise typer.Exit(1) from None


def _show_and_play(scene: "Scene", pause_s: float, once: bool) -> None:
    """Keep every station's status on the screen, and play the story whenever it is requested."""
    from rich.console import Console, Group, RenderableType
    from rich.live import Live
    from rich.text import Text

    from station.cli.status_table import render_status
    from station.demo.story import house_fire

    console, board, division_board = Console(), scene.command_board, scene.division_board

    def render() -> RenderableType:
        # A slot's `rgb` gives the pins of its three-colour LED.
        leds_on = {slot.id: board.is_lit(slot.rgb) for slot in board.config.slot}
        # A station's `view` is the state that it last published, as JSON.
        rig_views = (render_status(rig.view) for rig in scene.rigs.values())
        division_views = (
            [render_status(division_board.view)] if division_board.view["incident"] else []
        )
        command_view = render_status(board.view, leds_on=leds_on if console.is_terminal else None)
        return Group(Text(), *rig_views, command_view, *division_views)

    with Live(console=console, get_renderable=render, refresh_per_second=12):
        while scene.play_requested.wait():
            with scene.playing_story():
                # The story is a generator, which yields a line of narration for each step.
                for caption in house_fire(scene):
                    scene.caption = caption
                    console.print(Text(scene.caption, "cyan"))
                    if not console.is_terminal:
                        console.print(render())
                    scene.pause(pause_s)
            if once:
                return
            console.print("The stations stay on for you to try. Press Ctrl-C to stop.")
