import json

import pytest
from typer.testing import CliRunner

from vrelay.cli import app


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs `vrelay` in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments):
        result = CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False)
        if "--json" in arguments:
            lines = result.stdout.splitlines()
            result.objects = [json.loads(line, parse_constant=pytest.fail) for line in lines]
        result.messages = [line for line in result.stderr.splitlines() if "Compiling" not in line]
        return result

    return invoke
