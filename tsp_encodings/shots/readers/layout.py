"""Where the encoding's bits lie among the columns of some outcomes."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from tsp_encodings.errors import TSPError
from tsp_encodings.shots.readers.cells import too_wide_or_narrow
from tsp_encodings.shots.readers.labels import MEASURE_ALL
from tsp_encodings.shots.readers.outcomes import (
    PENNYLANE,
    QISKIT,
    MeasurementLayout,
    Outcomes,
    Plausibility,
    Register,
)

EXPORTED = "c"  # the register of our OpenQASM, whose bit i is the encoding's


def encodings_bits(
    outcomes: Outcomes, order: str | None, layout: MeasurementLayout
) -> list[Outcomes]:
    """Return each way to take the encoding's bits from the outcomes, with bit 0 leftmost.

    Args:
        order: the user's word, which counts where there are no labels and the source has no order.
    """
    registers = outcomes.registers
    readings: list[Outcomes] = []
    if len(registers) > 1 and not any(register.labels for register in registers):
        whole = Register(range(outcomes.bits.shape[1]))
        joined = outcomes.after("all registers in a row", "all-registers")
        readings += _of_register(joined, whole, order, layout)
    fitting = {}
    for number, register in enumerate(registers):
        if found := list(_of_register(outcomes, register, order, layout)):
            fitting[number] = found
    for number, found in fitting.items():
        if len(registers) > 1:
            name = registers[number].name or f"register-{number + 1}"
            text = (
                f"the register {registers[number].name!r}"
                if registers[number].name
                else f"register {number + 1} from the left"
            )
            standing = _standing_of(number, list(fitting), outcomes)
            found = [
                each.after(f"{text} alone, of {len(registers)}", name, standing) for each in found
            ]
        readings += found
    if not readings:
        raise _misfit(outcomes, layout)
    return readings


def _standing_of(number: int, fitting: list[int], outcomes: Outcomes) -> Plausibility:
    """Return how plausible it is that this register holds the bits.

    Of several registers that fit, presume those that were written to, and ours among those.
    """
    registers = outcomes.registers
    used = [k for k in fitting if outcomes.bits[:, list(registers[k].columns)].any()] or fitting
    exported = [k for k in used if registers[k].name == EXPORTED]
    return Plausibility.PRESUMED if number in (exported or used) else Plausibility.ON_REQUEST


def _of_register(
    outcomes: Outcomes, register: Register, order: str | None, layout: MeasurementLayout
) -> Iterator[Outcomes]:
    columns, labels = list(register.columns), register.labels
    if labels is None or _may_be_positions(outcomes, register, order):
        used = outcomes.order or order or PENNYLANE
        places = dict(enumerate(columns[::-1] if used == QISKIT else columns))
        is_chips = len(columns) > layout.n_qubits and (
            used == QISKIT or len(columns) != layout.n_wires
        )
        ordered = replace(outcomes, order=used).after(
            f"in {used}'s order", "positions" if labels else None
        )
        if len(columns) in layout.widths:
            yield from _by_number(ordered, places, is_chips or register.name == MEASURE_ALL, layout)
    if labels is not None:
        first = int(
            not register.of_qubits and sorted(labels) == list(range(1, layout.n_qubits + 1))
        )
        places = {label - first: column for label, column in zip(labels, columns, strict=True)}
        text = "in the order of the labels" + (", which count from 1" if first else "")
        ordered = replace(outcomes, order=PENNYLANE).after(text, "labels")
        if register.of_qubits or max(places) < max(layout.widths):
            yield from _by_number(ordered, places, register.of_qubits, layout)


def _may_be_positions(outcomes: Outcomes, register: Register, order: str | None) -> bool:
    """Tell whether the labels may be those that pandas gives any array, and the order counts."""
    is_default = not register.name and list(register.labels or ()) == list(
        range(len(register.columns))
    )
    return is_default and order == QISKIT and outcomes.order is None


def _by_number(
    outcomes: Outcomes, columns: Mapping[int, int], are_qubits: bool, layout: MeasurementLayout
) -> Iterator[Outcomes]:
    """Yield the readings in which the columns' numbers are of the bits, and of the chip's qubits.

    Args:
        are_qubits: the latter is to be presumed.
    """
    n = layout.n_qubits
    bits = list(range(n))
    qubits = list(layout.qubits[:n])
    ways = []
    if columns.keys() >= set(bits) and (len(columns) <= layout.n_wires or bits == qubits):
        ways.append((bits, "as the encoding's bits", "bit-order", not are_qubits))
    if columns.keys() >= set(qubits) and bits != qubits:
        ways.append((qubits, "as the chip's qubits", "chip-order", are_qubits))
    for numbers, text, name, is_presumed in ways:
        taken = outcomes.bits[:, [columns[number] for number in numbers]]
        reading = replace(outcomes, bits=taken, registers=[Register(bits)])
        if bits != qubits:
            is_sure = is_presumed or len(ways) == 1
            reading = reading.after(
                text, name, Plausibility.PRESUMED if is_sure else Plausibility.POSSIBLE
            )
        if len(columns) > n:
            reading = reading.after(f"without {len(columns) - n} ancillas or other qubits")
        yield reading


def _misfit(outcomes: Outcomes, layout: MeasurementLayout) -> TSPError:
    widest = max(outcomes.registers, key=lambda register: len(register.columns))
    if widest.labels is None:
        first = "".join(map(str, outcomes.bits[0]))
        return too_wide_or_narrow(first, len(first), layout)
    if widest.of_qubits:
        return TSPError(
            f"The shots are of the qubits {sorted(widest.labels)}, but the bits lie on "
            f"{list(layout.qubits[: layout.n_qubits])}. Measure all of those, also the idle ones."
        )
    return TSPError(
        f"The columns are labelled {sorted(widest.labels)}, but the encoding has the bits 0 to "
        f"{layout.n_qubits - 1}. Check the encoding, or give ancillas for further bits."
    )
