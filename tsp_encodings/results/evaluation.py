"""One circuit's shots beside the controls. A run, a score, a row and a curve all come here."""

from dataclasses import dataclass

from tsp_encodings.results import controls
from tsp_encodings.results.metrics import (
    Measured,
    Metrics,
    Quality,
    Rates,
    ShotMeasures,
    measures_of,
    metrics,
    quality_of,
    rates_of,
)
from tsp_encodings.results.reference import Reference
from tsp_encodings.shots.histogram import LengthHistogram
from tsp_encodings.shots.intervals import Interval
from tsp_encodings.shots.sample import Sample


class Repaired(Quality):
    """The measures of repaired shots, of which only a missing road leaves one infeasible."""

    p_optimal_interval: Interval | None
    uniform: Quality  # of uniform bits, repaired in the same way


class Readings(ShotMeasures):
    """The measures of some shots as they came and, if they were repaired, after that."""

    repaired: Repaired | None


class EvaluationRecord(Readings):
    """The readings with their controls, under the keys that results, scores and rows have."""

    uniform: Rates
    uniform_valid: float | None
    uniform_tours: Rates


class LastTrained(Readings):
    """The measures of the last circuit that training shaped, from its shots on the device."""

    two_qubit_gates: int
    shots: int


@dataclass(frozen=True)
class Evaluation:
    """The counts of a circuit's shots and of its controls. The repaired ones are optional."""

    raw: Metrics
    repaired: Metrics | None
    uniform_bits: Metrics
    repaired_uniform_bits: Metrics | None
    uniform_tours: Metrics

    def readings(self) -> Readings:
        """Return the rates and intervals of the shots."""
        repaired = None
        if self.repaired and self.repaired_uniform_bits:
            repaired = repaired_record(self.repaired, self.repaired_uniform_bits)
        return {**measures_of(self.raw), "repaired": repaired}

    def record(self) -> EvaluationRecord:
        """Return the rates and intervals of the shots, and the rates of the controls."""
        return {
            **self.readings(),
            "uniform": rates_of(self.uniform_bits),
            "uniform_valid": self.uniform_bits.optimal_among_valid.value,
            "uniform_tours": rates_of(self.uniform_tours),
        }


def evaluate(
    raw: LengthHistogram, repaired: LengthHistogram | None, reference: Reference
) -> Evaluation:
    """Hold the lengths of some shots, before and after any repair, against the optimum."""
    optimum = reference.optimum
    return Evaluation(
        raw=metrics(raw, optimum),
        repaired=metrics(repaired, optimum) if repaired else None,
        uniform_bits=controls.uniform_bits(reference),
        repaired_uniform_bits=controls.uniform_bits(reference, repair=True) if repaired else None,
        uniform_tours=controls.uniform_tours(reference.numbering.given, optimum),
    )


def evaluate_sample(sample: Sample, reference: Reference) -> Evaluation:
    """Evaluate a run's own shots."""
    repaired = sample.histogram() if sample.repair else None
    return evaluate(sample.raw.histogram(), repaired, reference)


def last_trained_record(sample: Sample, two_qubit_gates: int, reference: Reference) -> LastTrained:
    """Return what a result or a row says of the trained circuit that gave this sample."""
    readings = evaluate_sample(sample, reference).readings()
    return {**readings, "two_qubit_gates": two_qubit_gates, "shots": sample.counts.shots}


def unsampled_record(two_qubit_gates: int) -> LastTrained:
    """Return what a row says of a trained circuit that never ran on its device."""
    measures = measures_of(Metrics(n_total=0, n_valid=0, n_optimal=None, is_sampled=True))
    return {**measures, "repaired": None, "two_qubit_gates": two_qubit_gates, "shots": 0}


def repaired_record(repaired: Measured, control: Measured) -> Repaired:
    """Return what a result or a row says of repaired shots, beside repaired uniform bits."""
    return {
        **quality_of(repaired),
        "p_optimal_interval": repaired.optimal.interval,
        "uniform": quality_of(control),
    }
