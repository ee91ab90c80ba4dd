"""The optimiser of the registers ansatz as versions 3 and 4 of our methods had it."""

from dataclasses import dataclass, field

import numpy as np

from tsp_encodings.algorithms.optimizers.frequencies import RegisterAttempt, tuning_for
from tsp_encodings.algorithms.optimizers.training import OptimizerContext, SampledCircuit


@dataclass
class PreparingDescent:
    """Follows the frequencies, and spends one more step on each new best shot, prepared again.

    Attributes:
        before: for the number of each such step, from 1, the circuit that was trained before it.
    """

    before: dict[int, SampledCircuit] = field(default_factory=dict)

    def minimize(
        self, training: OptimizerContext, params: np.ndarray, noisy: bool = False
    ) -> np.ndarray:
        attempt = leader = RegisterAttempt(training, tuning_for(training, noisy), params)
        record = kept_value = np.inf
        trained = None  # the last trained circuit, while a step prepares its best shot
        for step in range(training.steps):
            params = attempt.params_of_best_shot() if trained else attempt.params
            (sample,) = training.measure(params)
            value = sample.value(training.objective.at(1))
            if trained:
                self.before[step + 1] = trained
            if trained or (record == np.inf and value < kept_value):
                kept_value = value
                training.set_best_circuit(params, sample)
            training.end_step(step, params, sample)

            if not trained:
                attempt.take_in(sample, step)
                steps_left = training.steps - 1 - step
                if steps_left != 1 and not attempt.should_restart(steps_left):
                    attempt.move(sample)
                    continue
                if attempt.lowest_energy < record:
                    record = attempt.lowest_energy
                    leader = attempt
                    trained = SampledCircuit(params, sample)
                    continue
            training.ends.append(min(attempt.shortest, sample.lengths.min()))
            if training.agreed:
                break
            attempt = leader.restarted()
            trained = None
        return training.best_circuit.params
