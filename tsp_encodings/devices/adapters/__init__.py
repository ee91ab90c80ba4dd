"""One adapter for each family of devices. It holds all that we know of their quirks."""
