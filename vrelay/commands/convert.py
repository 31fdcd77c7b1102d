from pathlib import Path
from typing import Annotated

import typer

from vrelay.commands import batch, common


def convert(
    source: Annotated[Path, typer.Argument(metavar="IN", help="Any record, or a run's journal.")],
    target: Annotated[Path, typer.Argument(metavar="OUT", help="A .xlsx, .cfg, .cff or .csv.")],
    channels: Annotated[
        str | None, common.option("--channels", "A,B,...", "Keep only these, by name or number.")
    ] = None,
    rate: common.Rate = None,
    first_sample: common.FirstSample = None,
    transpose: common.Transpose = False,
    scale: common.Scale = None,
    side: common.Side = None,
    overwrite: common.Overwrite = False,
    settings: common.SettingsFile = None,
    overrides: common.Overrides = None,
) -> None:
    """Rewrite a record in another format, or recover a run that was cut short."""
    from vrelay import api

    layers = [
        *common.given(settings, overrides),
        common.reading(first_sample, transpose, scale, side),
    ]
    with batch.progress_bar("Writing") as advance:
        warnings = api.convert(
            source,
            target,
            layers,
            channels=channels,
            rate=rate,
            overwrite=overwrite,
            progress=advance,
        )
    common.warn(source, warnings)
    common.tell(f"saved {target}")
