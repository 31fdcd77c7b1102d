"""The layout of a replay's picture."""

import pytest

import vrelay
from recordings.samples import sample_path
from reports import replay_plot
from reports.figures import styled


@pytest.mark.parametrize("words", [2, 40, 90])
def test_a_summary_of_any_length_stays_above_the_first_legend(monkeypatch, words):
    monkeypatch.setattr(replay_plot, "verdict", lambda *_: "long " * words)
    with styled():
        figure = replay_plot.replay_figure(vrelay.replay(sample_path("bench")))
        figure.draw_without_rendering()
        (summary,) = [text for text in figure.texts if "long" in text.get_text()]
        legend = figure.axes[0].get_legend()
        assert summary.get_window_extent().y0 > legend.get_window_extent().y1
