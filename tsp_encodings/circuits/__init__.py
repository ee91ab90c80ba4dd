"""Gate circuits: ansätze, cost layers, mixers and their resource counts."""
