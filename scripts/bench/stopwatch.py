"""Run a command, and print its seconds on the clock and its peak memory in bytes.

A process inherits the peak memory of the one that starts it, so this one imports next to nothing.
"""

import json
import resource
import subprocess
import sys
from time import perf_counter


def peak_bytes(usage: resource.struct_rusage) -> int:
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


if __name__ == "__main__":
    start = perf_counter()
    subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
    peak = peak_bytes(resource.getrusage(resource.RUSAGE_CHILDREN))
    print(json.dumps([perf_counter() - start, peak]))
