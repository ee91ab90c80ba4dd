"""The mixers of QAOA. Each supplies its gates and its exact simulation."""
