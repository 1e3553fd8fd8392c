import pytest

import circuitsim
from tests.mpi_launch import SHARED_MEMORY_ONLY, needs_mpi


@pytest.mark.slow
@needs_mpi
def test_a_point_on_two_ranks_gives_the_serial_numbers(slurm, study, monkeypatch):
    for name, value in SHARED_MEMORY_ONLY.items():
        monkeypatch.setenv(name, value)
    study.write(engine="blocks", tau=1, L=None, periods=8, max_bond=16)
    submitted = study.sweep("--slurm", "--ranks", 2)
    assert submitted.exit_code == 0, submitted.output
    slurm.wait_until_idle()
    (point,) = study.points().values()
    assert study.states() == {point.name: "done"}, point.log_file.read_text()
    assert point.log_file.read_text().count("period 0/8") == 1
    serial = circuitsim.run("spec.yaml", "serial.h5")
    assert circuitsim.load(point.results_file).variance == pytest.approx(serial.variance, abs=1e-12)
