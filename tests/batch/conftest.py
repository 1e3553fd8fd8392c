"""No test here can reach a real cluster: it has either the throw-away Slurm or stand-ins."""

import csv
import json
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

from circuitsim import run
from circuitsim.batch.folder import read_sweep

LOCAL_SLURM = Path(__file__).parents[2] / "scripts" / "local-slurm"
SLURM_PREFIXES = ("SLURM", "SBATCH_", "SRUN_", "SQUEUE_", "SCANCEL_", "SCONTROL_", "SINFO_")

STAND_INS = {
    "sbatch": """
        [[ -e $here/limit && $(ls "$here"/job-* 2>/dev/null | wc -l) -ge $(<"$here/limit") ]] &&
            { echo "sbatch: error: AssocMaxSubmitJobLimit" >&2; exit 1; }
        [[ -e $here/most-queued && $* =~ --array=0-([0-9]+) ]] &&
            (($(wc -l <"$here/queue") + BASH_REMATCH[1] >= $(<"$here/most-queued"))) &&
            { echo "sbatch: error: QOSMaxSubmitJobPerUserLimit" >&2; exit 1; }
        job=$((101 + $(ls "$here"/job-* 2>/dev/null | wc -l)))
        printf '%s\\n' "$@" >"$here/job-$job"
        env >"$here/environment"
        for word; do case $word in
            --job-name=*) name=${word#*=} ;;
            --array=*) last=${word#*=0-} ;;
        esac; done
        for i in $(seq 0 "${last%\\%*}"); do
            echo "$name|$job|$i|PENDING|Priority"
        done >>"$here/queue"
        printf 'Welcome to the cluster\\n%s;cluster\\n' $job
    """,
    "squeue": """
        [[ -e $here/down ]] && { echo "Unable to contact slurm controller" >&2; exit 1; }
        [[ -n $SQUEUE_PARTITION ]] || cat "$here/queue"
    """,
    "scontrol": """
        if [[ $1 == show ]]; then cat "$here/config"; else echo "$@" >>"$here/requests"; fi
    """,
    "srun": "exit 1",
    "scancel": "exit 1",
}


def _wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return value


@pytest.fixture
def wait_for():
    """Poll a function until its value is true, and return that."""
    return _wait_for


class LocalSlurm:
    """A running one-node Slurm. `slurm("squeue", "-h")` calls a command and returns its output."""

    def __init__(self, folder):
        self.folder = folder
        # The system's own commands come first: a site's wrapper might ignore SLURM_CONF.
        self.variables = {
            "SLURM_CONF": str(folder / "slurm.conf"),
            "PATH": f"/usr/bin:/usr/sbin:{os.environ['PATH']}",
        }

    def environment(self):
        kept = {k: v for k, v in os.environ.items() if not k.startswith(SLURM_PREFIXES)}
        return kept | self.variables

    def __call__(self, *words):
        words = [str(word) for word in words]
        return subprocess.check_output(words, env=self.environment(), text=True, timeout=120)

    def wait_until_idle(self):
        def is_idle():
            time.sleep(0.3)
            return not self("squeue", "--noheader")

        _wait_for(is_idle, 300)


@pytest.fixture(scope="session")
def slurm():
    """A real Slurm on loopback, with 8 nominal CPUs and a MaxArraySize of 4.

    In a test that asks for it, every Slurm command goes there.
    """
    folder = Path(tempfile.mkdtemp(prefix="slurm-", dir="/tmp"))  # munge rejects pytest's folder
    cluster = LocalSlurm(folder)
    settings = {"LOCAL_SLURM_CPUS": "8", "LOCAL_SLURM_MAX_ARRAY_SIZE": "4"}
    try:
        started = subprocess.run(
            [LOCAL_SLURM, "start", folder],
            env=cluster.environment() | settings,
            capture_output=True,
            text=True,
        )
        if started.returncode != 0:
            give_up = pytest.fail if os.getenv("CIRCUITSIM_REQUIRE_SLURM") == "1" else pytest.skip
            give_up(f"cannot start a throw-away Slurm: {started.stderr.strip()}")
        try:
            assert str(folder / "state") in cluster("scontrol", "show", "config")
            yield cluster
        finally:
            cluster(LOCAL_SLURM, "stop", folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@pytest.fixture(autouse=True)
def stand_ins(request, monkeypatch, tmp_path_factory):
    """Cut the test off from the user's Slurm. Gives the folder of the stand-ins' state."""
    for name in [name for name in os.environ if name.startswith(SLURM_PREFIXES)]:
        monkeypatch.delenv(name)
    if "slurm" in request.fixturenames:
        for name, value in request.getfixturevalue("slurm").variables.items():
            monkeypatch.setenv(name, value)
        return None
    folder = tmp_path_factory.mktemp("stand-ins")
    for name, body in STAND_INS.items():
        (folder / name).write_text(f'#!/bin/bash\nhere=$(dirname "$0")\n{body}\n')
        (folder / name).chmod(0o755)
    (folder / "queue").touch()
    (folder / "config").write_text("MaxArraySize            = 1001\n")
    # Should a real command be reached after all, an empty configuration stops it at once.
    (folder / "slurm.conf").touch()
    monkeypatch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")
    return folder


class Study:
    """A small sweep in the working folder, driven through the command line."""

    def __init__(self, cli):
        self.cli = cli
        self.folder = Path("study")

    def write(self, **keys):
        spec = {"geometry": "brickwork", "tau": 0.02, "L": 8, "periods": 4, "engine": "exact"}
        given = {key: value for key, value in (spec | keys).items() if value is not None}
        Path("spec.yaml").write_text(json.dumps(given))

    def sweep(self, *words):
        return self.cli("sweep", "spec.yaml", "-o", self.folder, *words)

    def points(self):
        return {point.name: point for point in read_sweep(self.folder).points}

    def finish(self, *names):
        """Run points in this process, which is quicker than the sweep's own processes."""
        for name, point in self.points().items():
            if name in names or not names:
                run(point.spec_file, point.results_file)

    def status(self):
        answer = self.cli("status", self.folder, "--json")
        assert answer.exit_code == 0, answer.output
        return {point["name"]: point for point in json.loads(answer.stdout)["points"]}

    def states(self):
        return {name: point["state"] for name, point in self.status().items()}

    def table(self):
        answer = self.cli("collect", self.folder, "-o", "table.csv")
        assert answer.exit_code == 0, answer.output
        with Path("table.csv").open(newline="") as stream:
            return list(csv.DictReader(stream))


@pytest.fixture
def study(cli):
    return Study(cli)
