"""What runs circuits: any PennyLane device, and the fast simulators."""
