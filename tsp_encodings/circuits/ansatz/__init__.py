"""The parametrised circuits that VQE trains."""
