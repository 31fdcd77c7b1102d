import shutil
from pathlib import Path
from typing import Annotated

import typer

from basics.errors import InputError
from vrelay.shell import output

_PACKAGE = Path(__file__).parents[1]
_KINDS = ".toml", ".csv", ".py", ".ino"


def examples(
    folder: Annotated[Path, typer.Argument(help="Where to put them.")] = Path("examples"),
) -> None:
    """Copy an example record, cases, networks and programs into a folder. No file is replaced."""
    from recordings.samples import sample_path

    source = next(p for p in (_PACKAGE / "examples", _PACKAGE.parent / "examples") if p.is_dir())
    files = {p.relative_to(source): p for p in source.rglob("*") if p.suffix in _KINDS}
    record = [Path("fault.cfg"), Path("fault.dat")]
    try:
        # Half of ours must not complete a record of the user's.
        for name in [name for name in record if (folder / name).exists()] or record:
            files[name] = sample_path("varying").with_suffix(name.suffix)
        for name, file in sorted(files.items()):
            if (target := folder / name).exists():
                output.tell(f"kept {target}, which is there already")
                continue
            target.parent.mkdir(parents=True, exist_ok=True)
            print(shutil.copyfile(file, target))
    except OSError as error:
        raise InputError(
            f"{folder}: it cannot be written ({error.strerror}); choose another folder"
        ) from None
