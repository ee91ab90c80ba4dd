"""How many cities of an encoding fit a device, and how many copies of one level of QAOA."""

import math
from dataclasses import dataclass
from statistics import fmean
from typing import Self

from tsp_encodings.algorithms.qaoa.circuit import QAOACircuit
from tsp_encodings.algorithms.qaoa.mixers.catalogue import make_mixer
from tsp_encodings.algorithms.qaoa.model import QAOAModel
from tsp_encodings.algorithms.qaoa.settings import MixerLike, QAOASettings
from tsp_encodings.algorithms.settings import COPY_GAP, checked_copy_gap
from tsp_encodings.devices.backend import Backend, Device
from tsp_encodings.devices.fitting import Room, most_cities, room_on
from tsp_encodings.encodings.base import Encoding
from tsp_encodings.errors import TooLargeError, UnfitError, check_int
from tsp_encodings.storage.documents import Record


@dataclass(frozen=True)
class DeviceSurvey:
    """Gives the fields of `Resources` that tell of one device, which it opens once."""

    room: Room
    settings: QAOASettings
    has_mixer: bool  # the user named one, so that the cities are those that QAOA can run with it
    copies: int | None  # whose fidelity is wanted; by default the most that fit
    gap: int

    @classmethod
    def of(
        cls, device: Device, mixer: MixerLike | None, copies: int | None, gap: int | None
    ) -> Self:
        """Check the options and open the device. No job is sent."""
        settings = QAOASettings.from_options({"levels": 1, "mixer": mixer})
        copies = None if copies is None else check_int("copies", copies, 1)
        gap = COPY_GAP if gap is None else checked_copy_gap("copy_gap", gap)
        return cls(room_on(Backend.of(device)), settings, mixer is not None, copies, gap)

    def cities_that_fit(self, encoding: Encoding) -> Record:
        """Return the fields that are the same at every size."""
        device, qubits, chip, _ = self.room
        linked, in_patches = most_cities(encoding, qubits, chip, self._wires)
        return {"device": device, "most_cities": linked, "most_cities_in_patches": in_patches}

    def copies_that_fit(self, encoding: Encoding) -> Record:
        """Return the fields on copies; none if the device or the encoding has no use for them."""
        _, qubits, chip, takes_copies = self.room
        if not takes_copies:
            return {}
        if encoding.n_qubits > qubits:
            return {"most_copies": 0}
        try:
            circuit = QAOACircuit(QAOAModel.of(encoding, self.settings))
        except UnfitError:
            return {}
        by_qubits = qubits // (circuit.n_qubits + circuit.ancillas)
        if chip is None or not by_qubits:
            return {"most_copies": by_qubits}
        try:
            circuit.check_fits(chip)
        except TooLargeError:
            return {"most_copies": 0}
        if by_qubits == 1:  # which spares routing a large circuit
            return {"most_copies": 1, "fidelity_kept": 1.0 if self.copies in (None, 1) else None}
        places = circuit.routed_on(chip).places_on(chip, self.gap)
        chosen = places.best(self.copies or places.most())
        kept = fmean(places.fidelity_kept(chosen)) if chosen else None
        return {"most_copies": places.most(), "fidelity_kept": kept}

    def _wires(self, encoding: Encoding) -> float:
        """Return the wires of QAOA's circuit; infinitely many if it cannot be built."""
        if not self.has_mixer:
            return encoding.n_qubits
        try:
            mixer = make_mixer(self.settings.mixer, encoding)
            mixer.check_cost_layer()
        except UnfitError:
            return math.inf
        return encoding.n_qubits + mixer.ancillas
