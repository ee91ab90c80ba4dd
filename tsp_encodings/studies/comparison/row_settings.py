"""The settings that the runs of one row and level share."""

from dataclasses import dataclass

from tsp_encodings.storage.documents import Record


@dataclass(frozen=True)
class RowSettings:
    """The attributes are the keys of a setup's `settings`, and of a row's.

    Attributes:
        train: "simulator", or "shots" if the device's own go into the training.
        training: the options of the algorithm.
        shots: of the final circuit.
    """

    algorithm: str
    train: str
    training: Record
    shots: int
    mitigate: bool

    @property
    def levels(self) -> int | None:
        return self.training.get("levels")

    @property
    def trains_on_device(self) -> bool:
        return self.train == "shots"
