import pytest

from pipenet import progress
from pipenet.progress import Progress, bars_shown


@pytest.fixture
def at_once(monkeypatch):
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)


def work(total, noun, inner=lambda: None):
    with Progress(total, noun) as bar:
        inner()
        bar.advance()


def test_a_library_call_draws_nothing(at_once, capsys):
    work(5, "steps")
    assert capsys.readouterr().err == ""


def test_short_work_draws_nothing(monkeypatch, capsys):
    monkeypatch.setattr(progress, "DELAY_SECONDS", 3600)
    with bars_shown(True):
        work(5, "steps")
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(("files", "shown", "hidden"), [(1, "1/5 steps", "files"), (2, "1/2 files", "steps")])
def test_one_bar_is_drawn_at_a_time(at_once, capsys, files, shown, hidden):
    with bars_shown(True):
        work(files, "files", lambda: work(5, "steps"))
        work(None, "trials")
    text = capsys.readouterr().err
    assert shown in text and hidden not in text and "1 trials" in text
