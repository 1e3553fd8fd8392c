"""Which `srun --mpi` plugin fits the MPI library.

A job runs this file as a program after its set-up lines, since those may load another library.
"""

import re
import subprocess
import sys

# The first pattern that a library's description matches gives the plugins that can start it.
PLUGINS = {
    r"Open MPI v[1-4]\.": ("pmix", "pmi2"),
    r"Open MPI": ("pmix",),
    r"CRAY MPICH": ("cray_shasta", "pmi2"),
    r"--with-pmix(?!=no)|--with-pmi=pmix": ("pmix", "pmi2"),
    r"": ("pmi2",),
}


def library_description() -> str:
    """What the library that mpi4py loads says of itself. This does not start MPI."""
    try:
        import mpi4py

        mpi4py.rc.initialize = False
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        return ""  # The run will say what is missing.
    return str(MPI.Get_library_version())


def main() -> None:
    library = library_description()
    fitting = next(names for pattern, names in PLUGINS.items() if re.search(pattern, library))
    listing = subprocess.run(["srun", "--mpi=list"], capture_output=True, text=True, check=False)
    offered = re.findall(r"\b(pmix|pmi2|cray_shasta)", listing.stdout + listing.stderr)
    usable = [name for name in fitting if name in offered or not offered]
    if not usable:
        name = re.split(r"[,\n]", library)[0] or "MPI"
        sys.exit(
            f"Error: {name} needs srun --mpi={fitting[0]}, which this Slurm lacks. "
            "Load another MPI library with --setup, or name a plugin with --mpi."
        )
    print(usable[0])


if __name__ == "__main__":
    main()
