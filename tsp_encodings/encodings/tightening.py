from tsp_encodings.encodings.base import Encoding


def tightened(encoding: Encoding, share: float) -> Encoding:
    """The same encoding of its tightened problem.

    A penalty that the user chose is kept. Otherwise it is `share` of the new default.
    """
    smaller = encoding.tightened_problem()
    if not encoding.has_default_penalty():
        return encoding.rebuilt_with(smaller, encoding.penalty)
    return encoding.rebuilt_with(smaller, share * encoding.rebuilt_with(smaller, None).penalty)
