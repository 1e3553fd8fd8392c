import os
import subprocess
import sys


def test_a_legacy_locale_gets_greek_letters_by_name():
    finished = subprocess.run(
        [sys.executable, "-m", "circuitsim", "fit-z", "--help"],
        env=os.environ | {"PYTHONIOENCODING": "latin-1"},
        capture_output=True,
    )
    assert finished.returncode == 0, finished.stderr
    assert b"T0 <= t <= T1" in finished.stdout


def test_spelling():
    assert "Δμ ± τ₁ ≥ ⟨".encode("ascii", "spell_out") == b"Deltamu +/- tau1 >= ?"
