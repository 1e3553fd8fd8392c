"""Sweeps: run one here or on Slurm, see where it stands, and collect its fits."""

from circuitsim.batch.local import run_sweep as run_sweep
from circuitsim.batch.status import sweep_status as sweep_status
from circuitsim.batch.submit import submit_sweep as submit_sweep
from circuitsim.batch.table import collect as collect
