"""What trains a circuit from its shots."""
