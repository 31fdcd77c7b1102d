"""A network file that extends another."""

import pytest

import vrelay
from network.file import load_network


def extended(folder, text):
    (path := folder / "own.toml").write_text(f'extends = "example"\n{text}', "utf-8")
    return load_network(path).network


def test_relays_are_matched_whatever_the_case_of_their_keys(tmp_path):
    text = '[[relay]]\nName = "R1"\nCT_ratio = 7\n[[relay]]\nNAME = "R3 "\nct_ratio = 9'
    own, base = extended(tmp_path, text).relay, load_network("example").network.relay
    assert [relay.ct_ratio for relay in own] == [7, base[1].ct_ratio, 9]
    assert [relay.line for relay in own] == [relay.line for relay in base]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[relay]\nname = "R1"', "in double brackets"),
        ('relay = [{ name = "R1", ct_ratio = 7 }, { name = "R1", ct_ratio = 9 }]', "used twice"),
        ("[[relay]]\nct_ratio = 7", "relay number 1: its name is empty"),
    ],
)
def test_relays_that_cannot_be_matched_are_refused(tmp_path, text, words):
    with pytest.raises(vrelay.SettingsError, match=words):
        extended(tmp_path, text)
