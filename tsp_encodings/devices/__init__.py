"""What runs circuits: any PennyLane device, with its journal, its bill and its queue."""
