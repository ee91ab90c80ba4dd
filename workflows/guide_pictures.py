"""The pictures of the guides, into figures/guide_*.png."""

import sys
from pathlib import Path

import numpy as np
import pennylane as qml
from matplotlib import pyplot as plt
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

import tsp_encodings as te
from tsp_encodings.circuits.ansatz.catalogue import ANSATZE, make_ansatz
from tsp_encodings.circuits.gates import Operator, operations
from tsp_encodings.encodings.catalogue import ENCODINGS
from tsp_encodings.plots.style import GREY, encoding_style

FIGURES = Path(__file__).parents[1] / "figures"
TOUR = (0, 2, 3, 1)
REGISTER_GAP = 0.4  # in widths of a bit
STEPS_OF_A_RUN = [
    ("Settings", "the arguments,\nchecked"),
    ("Plan", "defaults filled in;\nthe bill is known"),
    ("Connect", "the device is open,\nthe chip is chosen"),
    ("Train", "angles, from a\nsimulator or shots"),
    ("Place", "gates on the\nchip's qubits"),
    ("Sample", "jobs, kept in\nthe journal"),
    ("Record", "the optimum and\ncontrols: a Result"),
]


def tour_as_bits() -> Figure:
    """Draw one tour in each encoding, with a gap after each register."""
    problem = te.load("europe4")
    figure, axes = plt.subplots(figsize=(6.5, 4.6), layout="constrained")
    for row, name in enumerate(ENCODINGS):
        encoding = te.make_encoding(name, problem)
        bits = encoding.encode(TOUR)
        widths = [table.shape[1] for table in encoding.register_tables or ()]
        register_ends = np.cumsum(widths)
        for wire, bit in enumerate(bits):
            left = wire + REGISTER_GAP * np.count_nonzero(register_ends <= wire)
            fill = encoding_style(name)["color"] if bit else "white"
            axes.add_patch(Rectangle((left, row - 0.4), 1, 0.8, facecolor=fill, edgecolor=GREY))
            ink = "white" if bit else "black"
            axes.text(left + 0.5, row, bit, ha="center", va="center", color=ink, weight="bold")
    axes.set_yticks(range(len(ENCODINGS)), list(ENCODINGS))
    axes.set_xticks([])
    axes.set_title(f"The tour {' → '.join(map(str, TOUR))} as bits, wire 0 first")
    axes.autoscale(tight=False)
    axes.margins(0.01)
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return figure


def draw_circuit(ops: list[Operator], n_wires: int, figure: Figure, title: str) -> None:
    tape = qml.tape.QuantumScript(ops)
    qml.drawer.tape_mpl(tape, wire_order=range(n_wires), show_all_wires=True, fig=figure)
    figure.axes[0].set_title(title, fontsize=24)


def qaoa_level() -> Figure:
    """Draw the smallest circuit that shows all parts: HOBO on three cities."""
    encoding = te.HOBO(te.load("random:3:0"))
    wires = range(encoding.n_qubits)
    with qml.queuing.AnnotatedQueue() as level:
        for wire in wires:
            qml.Hadamard(wire)
        qml.Barrier(wires)
        te.cost_layer(encoding, 0.1)
        qml.Barrier(wires)
        for wire in wires:
            qml.RX(-0.6, wire)
    figure = plt.figure()
    title = "HOBO on 3 cities: the start in |+⟩, then one level: the cost layer and the x mixer"
    draw_circuit(level.queue, encoding.n_qubits, figure, title)
    return figure


def ansatze() -> Figure:
    encoding = te.Insertion(te.load("random:5:0"))
    rng = np.random.default_rng(0)
    rendered = []
    for name in ANSATZE:
        ansatz = make_ansatz(name, encoding, None, False)
        start = ansatz.initial(rng)
        gates = ansatz.gates(start + rng.uniform(0.1, 0.2, start.shape))  # so that none drops out
        alone = plt.figure()
        draw_circuit(operations(gates), encoding.n_qubits, alone, "")
        alone.canvas.draw()
        rendered.append(np.array(alone.canvas.buffer_rgba()))
    widths = [picture.shape[1] for picture in rendered]
    figure, panels = plt.subplots(1, 3, figsize=(7, 3.2), width_ratios=widths, layout="constrained")
    for axes, name, picture in zip(panels, ANSATZE, rendered, strict=True):
        axes.imshow(picture)
        axes.set_title(name)
        axes.set_axis_off()
    return figure


def shuffle() -> Figure:
    """Follow the registers of insertion's cost layer for one tour of five cities."""
    digits = {1: 0, 2: 0, 3: 2, 4: 1}  # each city, and the one after which it is put
    held = list(range(5))
    columns = [("its own\nnumber", held.copy(), ())]
    for city, before in digits.items():
        held[city], held[before] = held[before], held[city]
        columns.append((f"put {city} after {before}", held.copy(), (before, city)))
    figure = Figure(figsize=(10, 3.3), layout="constrained")
    axes = figure.subplots()
    for register in range(5):
        axes.plot([-0.3, 6.7], [register] * 2, color=GREY, linewidth=0.8, zorder=0)
        axes.text(-0.4, register, f"register {register}", ha="right", va="center")
        box = {"boxstyle": "round", "facecolor": "#FDE5B4", "edgecolor": GREY}
        phase = f"γ · W[{register}, {held[register]}]"
        axes.text(5, register, phase, ha="center", va="center", bbox=box)
    for place, (title, values, swapped) in enumerate(columns):
        axes.text(place - 0.2 if place else 0, -0.6, title, ha="center", va="bottom")
        axes.plot([place - 0.4] * len(swapped), swapped, "x-", color="#B2182B", markersize=9)
        for register, value in enumerate(values):
            colour = "#F4C7C3" if register in swapped else "white"
            box = {"boxstyle": "square", "facecolor": colour, "edgecolor": GREY}
            axes.text(place, register, value, ha="center", va="center", bbox=box)
    axes.text(5, -0.6, "the phase of\neach road", ha="center", va="bottom")
    axes.fill_between([5.75, 6.45], -0.3, 4.3, facecolor="white", edgecolor=GREY)
    axes.text(6.1, 2, "undo\nthe\nswaps", ha="center", va="center")
    axes.set(xlim=(-1.1, 6.8), ylim=(4.5, -1.5))
    axes.set_axis_off()
    return figure


def patches() -> Figure:
    fez = te.Backend("tsp.noisy", {"calibration": "fake_fez"})
    result = te.vqe(te.Insertion(te.load("random:35:0")), fez, budget=20_000, shots=2000)
    figure = Figure(figsize=(7, 5), layout="constrained")
    te.plots.patches(result, figure.subplots())
    return figure


def copies() -> Figure:
    fez = te.Backend(
        "tsp.noisy", {"calibration": "fake_fez", "idle": True, "error_scale": "fitted"}
    )
    encoding = te.CompactHOBO(te.load("europe4"))
    result = te.qaoa(encoding, 1, "grover", device=fez, shots=120_000, copies=12)
    figure = Figure(figsize=(7, 5), layout="constrained")
    te.plots.patches(result, figure.subplots())
    return figure


def feasibility_curve() -> Figure:
    curves = te.feasibility(cities=4, encodings=["qubo", "mixed", "hobo"], levels=6)
    return te.plots.figure(curves)


def life_of_a_run() -> Figure:
    figure, axes = plt.subplots(figsize=(10, 1.7), layout="constrained")
    box = {"boxstyle": "round,pad=0.5", "facecolor": "#DCEBF5", "edgecolor": GREY}
    arrow = {"arrowstyle": "->", "color": GREY}
    for place, (step, outcome) in enumerate(STEPS_OF_A_RUN):
        axes.text(place, 1, step, ha="center", va="center", weight="bold", bbox=box)
        axes.text(place, 0.55, outcome, ha="center", va="top", fontsize=9)
        if place:
            axes.annotate("", (place - 0.33, 1), (place - 0.67, 1), arrowprops=arrow)
    last = len(STEPS_OF_A_RUN) - 1
    axes.plot([-0.4, last - 0.6], [1.45, 1.45], color=GREY, linewidth=1)
    axes.text((last - 1) / 2, 1.5, "these steps cannot see the optimum", ha="center", va="bottom")
    axes.set(xlim=(-0.5, last + 0.5), ylim=(0, 1.8))
    axes.set_axis_off()
    return figure


if __name__ == "__main__":
    for draw, dpi in [
        (tour_as_bits, 110),
        (qaoa_level, 45),
        (ansatze, 130),
        (shuffle, 110),
        (patches, 100),
        (copies, 100),
        (feasibility_curve, 110),
        (life_of_a_run, 110),
    ]:
        if draw.__name__ in sys.argv or len(sys.argv) == 1:
            draw().savefig(FIGURES / f"guide_{draw.__name__}.png", dpi=dpi, bbox_inches="tight")
