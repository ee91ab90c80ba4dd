"""The mean exact P(optimal) of a mixer that stays among tours, on the instances of Xie and others.

Usage: python workflows/benchmarks/tour_mixers.py FILE ENCODING MIXER LEVELS CITIES[:INSTANCES] ...

FILE is JSON with the points of each instance under cities → N → points. They are the first 24 of
each size in 7_14_tsps.json of github.com/NingyiXie/GM-QAOA-Simulation-using-PyTorch. A size that
the file lacks gets random points.
"""

import json
import resource
import sys
import time
from pathlib import Path

import numpy as np

import tsp_encodings as te

if len(sys.argv) < 6:
    sys.exit(__doc__)
file, encoding, mixer, levels = sys.argv[1:5]
sizes = json.loads(Path(file).read_text())["cities"]
for case in sys.argv[5:]:
    cities, _, count = case.partition(":")
    drawn = {"points": np.random.default_rng(0).random((24, int(cities), 2))}
    problems = map(
        te.Problem.from_coordinates, sizes.get(cities, drawn)["points"][: int(count or 24)]
    )
    start = time.perf_counter()
    runs = [te.qaoa(te.make_encoding(encoding, each), int(levels), mixer) for each in problems]
    means = np.mean([run.history["p_optimal"] for run in runs], axis=0)
    seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"{cities} cities, {len(runs)} instances, by level:", *(f"{x:.3f}" for x in means))
    gates, uniform = runs[0].last_trained["two_qubit_gates"], runs[0].uniform_tours["p_optimal"]
    print(f"  the first has {gates:,} two-qubit gates, and a uniform tour {uniform:.2g}")
    print(f"  {seconds / len(runs):.1f} s a run, {peak / 2**20:.1f} GiB at most", flush=True)
