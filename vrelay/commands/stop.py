import typer

from vrelay.shell import output


def stop() -> None:
    """End an armed relay that has lost its window. A latched trip stays on its line."""
    from daq.engine import registry

    notes = registry.orphans()
    if not notes:
        print("No relay is running without its window.")
    stuck = False
    for note in notes:
        if registry.stop(note):
            print(f"Stopped {note}. Nothing protects that bench now.")
        else:
            output.tell(f"error: {note}, does not answer; end it in the task manager")
            stuck = True
    if stuck:
        raise typer.Exit(output.FAILED)
