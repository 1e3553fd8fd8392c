import sys

from circuitsim import read_spec
from circuitsim.experiments.job import plan_job
from circuitsim.simulation import progress
from circuitsim.simulation.progress import showing_progress


def show(spec, capsys, first, last):
    """With no cutoff the whole light cone is evolved, so the work grows as the periods squared."""
    job = plan_job(read_spec(spec | {"periods": 100, "cutoff": 0}))
    with showing_progress(job, first, visible=True) as report:
        for period in range(first + 1, last + 1):
            report(period, 8)
    captured = capsys.readouterr()
    assert captured.out == ""
    return captured.err


def test_half_the_periods_are_a_quarter_of_the_work(spec, capsys):
    assert "period 50/100, bond 8, 25% of the work" in show(spec, capsys, 0, 50)


def test_a_log_gets_few_lines_and_no_carriage_returns(spec, capsys, monkeypatch):
    monkeypatch.setattr(progress, "monotonic", lambda: 0.0)
    first, last, nothing = show(spec, capsys, 50, 100).split("\n")
    assert first.startswith("period 50/100, 25%")
    assert last.startswith("period 100/100, bond 8, 100%")
    assert nothing == ""
    assert "\r" not in first + last


def test_a_log_gets_a_line_now_and_then(spec, capsys, monkeypatch):
    now = 0.0
    for clock in ("circuitsim.simulation.progress.monotonic", "tqdm.std.time"):
        monkeypatch.setattr(clock, lambda: now)
    with showing_progress(plan_job(read_spec(spec | {"periods": 100})), 0, True) as report:
        for period in range(1, 101):
            now += 1
            report(period, 8)
    periods = [line.split()[1].split("/")[0] for line in capsys.readouterr().err.splitlines()]
    assert periods == ["0", "30", "60", "90", "100"]


def test_compiling_is_left_out_of_the_time_that_is_left(spec, capsys, monkeypatch):
    now = 0.0
    for clock in ("circuitsim.simulation.progress.monotonic", "tqdm.std.time"):
        monkeypatch.setattr(clock, lambda: now)
    with showing_progress(plan_job(read_spec(spec | {"periods": 100})), 0, True) as report:
        for period in range(1, 101):
            now += 60 if period == 1 else 0.002 * period  # 10 s for all the others
            report(period, 8)
    left = [line.split()[-2] for line in capsys.readouterr().err.splitlines()[1:]]
    assert len(left) == 2
    assert all(time.startswith("00:") and len(time) == 5 for time in left)


def test_a_terminal_gets_a_bar(spec, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "\rperiod 100/100, bond 8 100%|" in show(spec, capsys, 0, 100)
