"""Job 3: feasibility curves, against levels and against gates, into out/feasibility.*"""

from matplotlib import pyplot

import tsp_encodings as te

curves = te.feasibility(cities=4, encodings=["qubo", "mixed", "hobo"], levels=10, progress=True)
curves.save("out/feasibility.json")

figure, axes = pyplot.subplots(1, 3, figsize=(13, 4), layout="constrained")
te.plots.feasibility(curves, axes[0])
te.plots.feasibility(curves, axes[1], x_axis="gates")
te.plots.feasibility(curves, axes[2], rate="p_optimal")
figure.savefig("out/feasibility.png", dpi=130)
