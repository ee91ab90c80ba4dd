"""Tours as bitstrings, and the energy of every bitstring."""
