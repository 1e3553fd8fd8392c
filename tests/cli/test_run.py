import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from circuitsim.cli import run as run_command
from circuitsim.results.files import load

SPEC = "geometry: {q: 3, r: 1}\ntau: 1\nmu: 0.5\nperiods: 10\nmax_bond: 8\n"


@pytest.fixture(autouse=True)
def spec_file(tmp_path):
    (tmp_path / "spec.yaml").write_text(SPEC)


def test_the_summary_goes_to_stdout_and_progress_to_stderr(cli):
    done = cli("run", "spec.yaml")
    assert done.exit_code == 0
    assert done.stdout == f"{load('results.h5')}\n"
    assert "period 10/10" in done.stderr


def test_json_is_all_that_a_quiet_run_prints(cli):
    done = cli("run", "spec.yaml", "--json", "--quiet", "--set", "output=a.h5", "--threads", 1)
    fields, results = json.loads(done.stdout), load("a.h5")
    assert done.stderr == ""
    assert (fields["output"], fields["complete"], fields["periods"]) == ("a.h5", True, 10)
    assert fields["fits"]["z"]["value"] == results.fits.z.value
    assert fields["discarded_weight"] == results.diagnostics.discarded_weight.sum() > 0


def test_the_output_flag_wins_over_the_spec(cli):
    cli("run", "spec.yaml", "--set", "output=a.h5", "--set", "periods=1", "-o", "b c.h5")
    assert sorted(map(str, Path().glob("*.h5"))) == ["b c.h5", "b c.state.h5"]


def test_a_dry_run_writes_nothing(cli):
    fields = json.loads(cli("run", "spec.yaml", "--dry-run", "--json", "--set=periods=36").stdout)
    assert fields["gates"] == 2862
    assert min(fields["memory_bytes"], fields["seconds"]) > 0
    assert "2,862" in cli("run", "spec.yaml", "--dry-run", "--set=periods=36").stdout
    assert list(Path().iterdir()) == [Path("spec.yaml")]


def test_a_run_out_of_time_exits_75_and_still_makes_headway(cli):
    for period in (1, 2):
        done = cli("run", "spec.yaml", "--max-time", 0, "--json")
        assert done.exit_code == 75
        assert json.loads(done.stdout) == {"output": "results.h5", "complete": False}
        assert f"Period {period} of 10 is saved" in done.stderr
    assert "without --overwrite" in cli("run", "spec.yaml", "--max-time", 0, "--overwrite").stderr
    assert cli("run", "spec.yaml", "--max-time", "1h").exit_code == 0


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("90", 90), ("2.5s", 2.5), ("20 min", 1200), ("1.5H", 5400), ("1-1:30:05", 91805)],
)
def test_ways_to_write_a_time(text, seconds):
    options = ["spec.yaml", "--checkpoint-every", text, "--max-time", text]
    parsed = run_command.command.make_context("run", options).params
    assert parsed["checkpoint_every"] == parsed["max_time"] == seconds


def test_a_run_says_what_it_means_in_either_units(cli):
    Path("a.yaml").write_text(
        "geometry: brickwork\ngate: {delta: 0, dt: 0.25}\ntime: 6\nmax_bond: 32"
    )
    cells, physical = (
        json.loads(cli("run", "a.yaml", "--json", "--units", units).stdout)
        for units in ("cells", "physical")
    )
    assert (cells["regime"], cells["expected_z"]) == ("ballistic", 1)
    assert cells["truncation_error"] < 1e-3
    assert physical["fits"]["drude"]["value"] == (2 / 0.25) ** 2 * cells["fits"]["drude"]["value"]
    summary = cli("run", "a.yaml", "--units", "physical").stdout
    assert "24 periods (time 6)" in summary
    assert "t = 3 to 6" in summary
    assert "24 periods (time 6)" in cli("run", "a.yaml", "--dry-run").stdout


def test_every_doubt_is_a_sentence_in_the_json(cli):
    overrides = ["--set=tau=0.05", "--set=L=12"]
    fronts, still = json.loads(cli("run", "spec.yaml", "--json", *overrides).stdout)["warnings"]
    assert fronts.startswith("The fronts reach the ends")
    assert still.startswith("Nothing has spread")


@pytest.mark.parametrize(
    "words",
    [
        *(("--max-time", text) for text in ("-1", "nan", "10:00", "soon", "3 weeks", "")),
        ("--threads", 0),
        ("--set", "max_bond=0"),
        ("--set", "sweep.mu=[0, 1]"),
        ("-o", "missing/a.h5"),
        ("-o", "spec.yaml"),
        ("-o", ""),
        ("-o", "x" * 300),
    ],
    ids=lambda words: str(words)[:40],
)
def test_bad_input_exits_2_and_touches_nothing(words, cli):
    done = cli("run", "spec.yaml", *words)
    assert (done.exit_code, done.stdout) == (2, "")
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"spec.yaml": SPEC}


def test_a_real_process_excludes_a_second_and_stops_on_sigterm(cli):
    endless = ["run", "spec.yaml", "--set=engine=exact", "--set=L=9", "--set=periods=100000"]
    command = [sys.executable, "-m", "circuitsim", *endless]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        try:
            assert process.stderr.readline().startswith(b"period 0/100000")
            second = cli(*endless)
            process.send_signal(signal.SIGTERM)
            log = process.stderr.read()
            assert process.wait() == 75
        finally:
            process.kill()
    assert (second.exit_code, "another run" in second.stderr) == (2, True)
    assert b"Stopped: received SIGTERM" in log
    assert b"\r" not in log
    assert not load("results.h5").complete


def test_the_output_may_name_environment_variables(cli, monkeypatch):
    Path("a.yaml").write_text("{geometry: brickwork, tau: 1, periods: 2, output: '${A}_$TASK.h5'}")
    monkeypatch.setenv("A", "run")
    monkeypatch.delenv("TASK", raising=False)
    refused = cli("run", "a.yaml")
    assert refused.exit_code == 2
    assert "line 1: output: the environment variable TASK is not set" in refused.stderr
    for task in "12":
        monkeypatch.setenv("TASK", task)
        assert json.loads(cli("run", "a.yaml", "--json").stdout)["output"] == f"run_{task}.h5"
    assert sorted(map(str, Path().glob("run_?.h5"))) == ["run_1.h5", "run_2.h5"]


def test_advice_names_options_and_not_keywords(cli):
    Path("a.yaml").write_text("{geometry: brickwork, tau: 1, periods: 2}")
    cli("run", "a.yaml")
    assert (
        "with -o, or start afresh with --overwrite" in cli("run", "a.yaml", "--set", "mu=1").stderr
    )


def test_a_command_takes_a_spec_that_is_written_on_its_line(cli):
    spec = "{geometry: brickwork, tau: 1, periods: 2}"
    assert "2 periods" in cli("run", spec, "--dry-run").stdout
    assert "KPZ" in cli("ghd", spec).stdout
