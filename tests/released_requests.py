"""What release 0.4.0 asked of a device, in runs too large to keep their shots.

`python tests/released_requests.py FILE`, with that release installed, wrote v4-requests.json.
"""

import hashlib
import json
import sys
import tempfile
from pathlib import Path

import pennylane as qml
from released_runs import qaoa, vqe

import tsp_encodings as te


class Listener(qml.devices.Device):
    """By its name, a device in a cloud. It notes each circuit, and answers with zeros."""

    name = "aqt.sim"

    def __init__(self):
        super().__init__(wires=60)
        self.heard = []

    def execute(self, circuits, execution_config=None):
        self.heard += circuits
        return [{"0" * len(t.measurements[0].wires): t.shots.total_shots} for t in circuits]


def ramp(name, cities, mixer, coupling, levels=2):
    return qaoa(name, cities, levels, mixer, strategy="ramp", coupling=coupling)


CALLS = {
    "natural": vqe("factoradic", 5, 300_000),
    "natural-few-shots": vqe("factoradic", 5, 1500),
    "spsa": vqe("factoradic", 5, 20_000, optimizer="spsa"),
    "adam": vqe("factoradic", 3, 50_000, optimizer="adam"),
    "edges": vqe("edges", 6, 1000, shots=800, layers=2, coupling="grid"),
    "registers-line": vqe("domain-wall", 6, 1000, shots=800, ansatz="registers", coupling="line"),
    "qaoa-shots": qaoa("factoradic", 3, 1, "x", train="shots"),
    "qubo": ramp("qubo", 5, "x", "heavy-hex"),
    "qubo-grover": ramp("qubo", 4, "grover", "heavy-hex"),
    "hobo": ramp("hobo", 5, "x", "heavy-hex"),
    "hobo-compact": ramp("hobo-compact", 5, "grover", "heavy-hex"),
    "hobo-compact-reversal": ramp("hobo-compact", 5, "reversal", "grid"),
    "mixed": ramp("mixed", 4, "x", "line"),
    "domain-wall": ramp("domain-wall", 5, "grover", "heavy-hex"),
    "factoradic": ramp("factoradic", 6, "x", "heavy-hex"),
    "insertion": ramp("insertion", 7, "grover", "heavy-hex", levels=1),
    "insertion-unrouted": ramp("insertion", 8, "multi-grover", None, levels=1),
    "qaoa-rounds": qaoa("hobo-compact", 4, 1, "grover", strategy="ramp", warm_start="samples"),
}


def requests_of(call, folder):
    """Return the shots of all circuits, and the gates and the angles of the first."""
    device = Listener()
    call(te.Backend(device, journal=folder, yes=True), None)
    first = device.heard[0].operations
    shapes = str([(gate.name, gate.wires.tolist()) for gate in first])
    return {
        "shots": [tape.shots.total_shots for tape in device.heard],
        "first gates": hashlib.sha256(shapes.encode()).hexdigest()[:20],
        "angles": sum(abs(float(angle)) for gate in first for angle in gate.parameters),
    }


if __name__ == "__main__":
    found = {}
    for name, call in CALLS.items():
        with tempfile.TemporaryDirectory() as folder:
            found[name] = requests_of(call, folder)
    lines = ",\n".join(f" {json.dumps(name)}: {json.dumps(each)}" for name, each in found.items())
    Path(sys.argv[1]).write_text(f"{{\n{lines}\n}}\n")
