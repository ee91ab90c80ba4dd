"""The tsp-encodings command: parsing and printing only."""
