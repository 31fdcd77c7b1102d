from pathlib import Path
from typing import Annotated

import typer

from vrelay.shell import options


def new(
    kind: Annotated[
        str,
        typer.Argument(
            help="estimator, detector, pickup-law, element, or a textbook estimator to copy."
        ),
    ],
    file: Annotated[Path, typer.Argument(metavar="FILE.py")],
    overwrite: options.Overwrite = False,
) -> None:
    """Write a working algorithm to start your own from."""
    from setups.starters import write_starter

    write_starter(kind, file, overwrite)
    print(f"Wrote {file}. Edit it, then try it:")
    for command in (f"check {file}", f"demo --code {file}", f"compare bench {file}"):
        print(f"  vrelay {command}")
