"""The pictures of the guides, into figures/guide_*.png."""

import sys
from collections.abc import Sequence
from itertools import combinations, islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pennylane as qml
from matplotlib import pyplot as plt
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

import tsp_encodings as te
from tsp_encodings.circuits.ansatz.catalogue import ANSATZE, make_ansatz
from tsp_encodings.circuits.gates import Operator, operations
from tsp_encodings.encodings.catalogue import ENCODINGS
from tsp_encodings.plots.style import GREY, encoding_style, styled_axes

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
    ("Record", "the optimum and\nbaselines: a Result"),
]


def meanings(name: str, problem: te.Problem) -> list[tuple[int, str]]:
    """Return the width of each group of bits, and what it says of TOUR."""
    encoding = te.make_encoding(name, problem)
    bits = encoding.encode(TOUR)
    if name == "edges":
        roads = sorted(combinations(range(len(TOUR)), 2), key=problem.distances.__getitem__)
        return [(1, f"{here}–{there}") for here, there in roads]
    if name == "factoradic":
        return [(len(bits), f"tour number {int(''.join(map(str, bits)), 2)}")]
    if name == "mixed":
        return [group for city in TOUR[1:] for group in ((2, f"city {city}"), (1, "slack"))]
    widths = [table.shape[1] for table in encoding.register_tables]
    digits = encoding.code_numbers(bits[None])[0]
    texts = {
        "lehmer": [f"unvisited no. {digit}" for digit in digits],
        "ranked": [f"nearest no. {digit}" for digit in digits],
        "insertion": [f"{len(TOUR) - 1 - k} after {digit}" for k, digit in enumerate(digits)],
    }
    return list(zip(widths, texts.get(name, [f"city {city}" for city in TOUR[1:]]), strict=True))


def tour_as_bits() -> Figure:
    """Draw one tour in each encoding, with the meaning below each group of bits."""
    problem = te.load("europe4")
    figure, axes = plt.subplots(figsize=(7.5, 6.8), layout="constrained")
    for row, name in enumerate(ENCODINGS):
        bits = iter(te.make_encoding(name, problem).encode(TOUR))
        left = 0.0
        for width, meaning in meanings(name, problem):
            left -= REGISTER_GAP * (meaning == "slack")  # which belongs to the register before it
            axes.text(left + width / 2, row + 0.3, meaning, ha="center", va="top", size=8)
            for bit in islice(bits, width):
                fill = encoding_style(name)["color"] if bit else "white"
                axes.add_patch(Rectangle((left, row - 0.25), 1, 0.5, fc=fill, ec=GREY))
                ink = "white" if bit else "black"
                axes.text(left + 0.5, row, bit, ha="center", va="center", color=ink, weight="bold")
                left += 1
            left += REGISTER_GAP
    axes.set_yticks(range(len(ENCODINGS)), list(ENCODINGS))
    axes.set_title(f"The tour {' → '.join(map(str, TOUR))} of europe4 as bits, wire 0 first")
    axes.set(xticks=[], xlim=(-0.2, 10), ylim=(len(ENCODINGS) - 0.4, -0.5))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return figure


def draw_block(
    axes: plt.Axes, left: float, width: float, wires: range, text: str, fill: str
) -> None:
    corner = (left, wires[0] - 0.35)
    axes.add_patch(Rectangle(corner, width, len(wires) - 0.3, fc=fill, ec=GREY, zorder=2))
    axes.text(left + width / 2, np.mean(wires), text, ha="center", va="center")


def qaoa_level() -> Figure:
    """Draw two levels of QAOA with the x mixer, as blocks."""
    figure, axes = plt.subplots(figsize=(9, 2.8), layout="constrained")
    wires = range(4)
    for wire in wires:
        axes.plot([0, 11.5], [wire] * 2, color=GREY, linewidth=0.8)
        axes.text(-0.1, wire, "|0⟩", ha="right", va="center")
        draw_block(axes, 0.4, 0.7, range(wire, wire + 1), "H", "white")
    axes.text(0.75, -0.7, "initial state", ha="center")
    for level, left in enumerate((1.7, 6.2), 1):
        cost = f"cost layer\n$e^{{-i\\gamma_{level} H}}$\n\nCNOTs and RZs"
        draw_block(axes, left, 2.2, wires, cost, "#FDE5B4")
        for wire in wires:
            turn = f"RX($2\\beta_{level}$)"
            draw_block(axes, left + 2.5, 1.4, range(wire, wire + 1), turn, "#DCEBF5")
        axes.text(left + 3.2, 3.85, "mixer", ha="center")
        axes.plot([left, left + 3.9], [-0.55] * 2, color="black", linewidth=1)
        axes.text(left + 1.95, -0.7, f"level {level}", ha="center")
    draw_block(axes, 10.7, 1.2, wires, "measure", "white")
    axes.set(xlim=(-0.5, 12), ylim=(4, -1.1))
    axes.set_axis_off()
    return figure


def qaoa_angles() -> Figure:
    """Draw the trained angles of three, four and eight levels, which have one shape."""
    encoding = te.CompactHOBO(te.load("europe4"))
    figure, panels = plt.subplots(1, 2, figsize=(8, 2.8), layout="constrained")
    for levels, colour in ((3, "#999933"), (4, "#44AA99"), (8, "#332288")):
        angles = te.qaoa(encoding, levels, "grover").parameters
        for axes, values in zip(panels, angles, strict=True):
            axes.plot(range(1, levels + 1), values, "o-", color=colour, label=f"{levels} levels")
    for axes, name in zip(panels, ("γ, in 1/km", "β"), strict=True):
        styled_axes(axes).set(xlabel="level", ylabel=name)
    panels[0].legend()
    return figure


def circuit_picture(ops: list[Operator], n_wires: int, registers: Sequence[int] = ()) -> np.ndarray:
    """Return a circuit's pixels. `registers` are the widths of groups of wires to shade."""
    figure, axes = qml.drawer.tape_mpl(qml.tape.QuantumScript(ops), range(n_wires), True)
    ends = np.cumsum(registers)
    for first, end in zip(ends - registers, ends, strict=True):
        axes.axhspan(first - 0.45, end - 0.55, color="#DCEBF5", zorder=0)
    figure.canvas.draw()
    return np.array(figure.canvas.buffer_rgba())


def side_by_side(pictures: dict[str, np.ndarray], size: tuple[float, float]) -> Figure:
    widths = [picture.shape[1] for picture in pictures.values()]
    figure = Figure(figsize=size, layout="tight")
    panels = figure.subplots(1, len(pictures), width_ratios=widths)
    for axes, (title, picture) in zip(panels, pictures.items(), strict=True):
        axes.imshow(picture)
        axes.set_title(title, size=10)
        axes.set_axis_off()
    return figure


def ansatze() -> Figure:
    encoding = te.Insertion(te.load("random:5:0"))
    widths = [table.shape[1] for table in encoding.register_tables]
    rng = np.random.default_rng(0)
    pictures = {}
    for name in ANSATZE:
        ansatz = make_ansatz(name, encoding, None, False)
        start = ansatz.initial(rng)
        gates = ansatz.gates(start + rng.uniform(0.1, 0.2, start.shape))  # so that none drops out
        pictures[name] = circuit_picture(operations(gates), encoding.n_qubits, widths)
    figure = side_by_side(pictures, (7, 3.4))
    figure.supxlabel("Each blue band is one register.", size=10)
    return figure


def routing() -> Figure:
    """Draw one CNOT between distant qubits, before and after routing for a line."""
    routed = [qml.SWAP([0, 1]), qml.CNOT([1, 2])]
    pictures = {
        "What we want:\na gate between 0 and 2": circuit_picture([qml.CNOT([0, 2])], 3),
        "On the line 0 – 1 – 2:\na SWAP first, which is three CNOTs": circuit_picture(routed, 3),
    }
    return side_by_side(pictures, (5.5, 2.6))


def equality() -> Figure:
    """Draw the phase that two registers of two bits get if they are equal."""
    xor = [qml.CNOT([0, 2]), qml.CNOT([1, 3])]
    if_zero = [qml.RZ(1, 2), qml.RZ(1, 3), qml.CNOT([2, 3]), qml.RZ(1, 3), qml.CNOT([2, 3])]
    steps = {"1. XOR one register\ninto the other": xor, "2. A phase if\nthat gave 00": if_zero}
    steps["3. Undo\nthe XOR"] = xor
    pictures = {title: circuit_picture(ops, 4, [2, 2]) for title, ops in steps.items()}
    return side_by_side(pictures, (7.5, 3))


def four_cities() -> Figure:
    """Draw the cities of europe4, with the length of every road."""
    problem = te.load("europe4")
    points = problem.coordinates
    figure, axes = plt.subplots(figsize=(6.5, 4.5), layout="constrained")
    box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    for road in combinations(range(problem.n_cities), 2):
        here, there = points[list(road)]
        axes.plot(*np.transpose([here, there]), color=GREY, linewidth=1)
        share = 0.5 if 0 not in road else 0.4  # so that no two labels meet
        length = f"{problem.distances[road]:.0f} km"
        axes.text(
            *(share * here + (1 - share) * there),
            length,
            ha="center",
            va="center",
            size=9,
            bbox=box,
        )
    for number, (name, point) in enumerate(zip(problem.names, points, strict=True)):
        city = {"boxstyle": "round", "facecolor": "#FDE5B4", "edgecolor": GREY}
        axes.text(*point, f"{number} {name}", ha="center", va="center", bbox=city)
    axes.margins(0.1)
    axes.set_axis_off()
    return figure


# The figures that the manual's examples draw.


def vqe_run() -> Figure:
    return te.plots.figure(te.vqe(te.Insertion(te.load("africa15")), budget=50_000))


def landscape() -> Figure:
    result = te.qaoa(te.CompactHOBO(te.load("europe4")), levels=1)
    figure = Figure(figsize=(6, 4), layout="constrained")
    te.plots.landscape(result, figure.subplots(), points=81)
    return figure


def comparison() -> Figure:
    noisy = te.Backend("tsp.noisy", {"two_qubit_error": 0.002})
    encodings = ["hobo", "hobo-compact", "insertion"]
    compared = te.compare(encodings=encodings, cities=5, instances=5, mixer="grover", device=noisy)
    return te.plots.figure(compared)


def column() -> Figure:
    curves = te.feasibility(cities=[3, 4], levels=3, x_axis="cities")
    return te.plots.figure(curves, width="column")


def study() -> Figure:
    with TemporaryDirectory() as folder:
        page = (FIGURES.parent / "docs/studies.md").read_text()
        file = Path(folder, "study.toml")
        file.write_text(page.partition('title="study.toml"')[2].partition("```")[0])
        return te.plots.figure(te.run_study(file, Path(folder, "out")))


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
        (qaoa_level, 110),
        (qaoa_angles, 110),
        (routing, 110),
        (equality, 110),
        (four_cities, 110),
        (vqe_run, 100),
        (landscape, 100),
        (comparison, 100),
        (column, 150),
        (study, 90),
        (ansatze, 130),
        (shuffle, 110),
        (patches, 100),
        (copies, 100),
        (feasibility_curve, 110),
        (life_of_a_run, 110),
    ]:
        if draw.__name__ in sys.argv or len(sys.argv) == 1:
            draw().savefig(FIGURES / f"guide_{draw.__name__}.png", dpi=dpi, bbox_inches="tight")
