"""The defaults of earlier formats, which a run keeps if its journal holds jobs made with them."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Rules:
    """Each default here decides which jobs a run asks for."""

    few_steps_in_a_cloud: bool = True
    fisher_in_blocks: bool = True
    routes_for_the_device: bool = True
    names_calibrated_qubits: bool = True  # in the key of a mitigation's job
    batches_by_service: bool = True  # Braket gets a batch whole, and other remote plugins singly
    rows_have_their_own_noise: bool = True  # also those that differ only in level or instance
    rows_train_on_lightning_up_to: int = 0  # qubits
    takes_off_constants: bool = True  # from the distances that training sees
    warms_subsets: bool = True  # from which angles are transferred


TODAY = Rules()
FORMAT_3 = Rules(takes_off_constants=False, warms_subsets=False)  # and format 2
FORMAT_1 = Rules(False, False, False, False, False, False, 20, False, False)
# The release of format 2 resumed the journals of format 1 with one default of its own.
OF_FORMAT_1 = (FORMAT_1, replace(FORMAT_1, batches_by_service=True))

# Formats 1 and 2 ended the QAOA training of a comparison's row with a look of one shot, or in a
# cloud with the least allowed. It is not taken any more, but budgets and run names still count it.
UNTAKEN_SHOTS = 1
