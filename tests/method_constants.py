"""The numbers in the code that decides a run's circuits.

`python tests/method_constants.py` writes them into method_constants.json.
"""

import ast
import json
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "tsp_encodings"
STORED = Path(__file__).with_suffix(".json")
STEERING = (
    "algorithms/optimizers/*.py",
    "algorithms/qaoa/**/*.py",
    "algorithms/vqe/*.py",
    "circuits/**/*.py",
    "problems/constants.py",
    "problems/scale.py",
    "problems/ties.py",
    "shots/objectives.py",
    "devices/device_info.py",
)
STRUCTURAL = (0, 1, 2)  # within a function, these mostly count and index


def numbers_in(node, within_function=False):
    if isinstance(node, ast.Constant) and type(node.value) in (int, float):
        return [] if within_function and node.value in STRUCTURAL else [node.value]
    within_function |= isinstance(node, ast.FunctionDef)
    return [x for child in ast.iter_child_nodes(node) for x in numbers_in(child, within_function)]


def constants():
    """Return the numbers of each file, sorted, so that a renaming leaves them alone."""
    files = sorted(file for pattern in STEERING for file in PACKAGE.glob(pattern))
    found = {file: sorted(numbers_in(ast.parse(file.read_text()))) for file in files}
    return {file.relative_to(PACKAGE).as_posix(): each for file, each in found.items() if each}


if __name__ == "__main__":
    lines = ",\n".join(f" {json.dumps(file)}: {each}" for file, each in constants().items())
    STORED.write_text(f"{{\n{lines}\n}}\n")
