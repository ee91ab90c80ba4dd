"""Jobs that wait in a cloud's queue: submitted once, and collected whenever they are done."""
