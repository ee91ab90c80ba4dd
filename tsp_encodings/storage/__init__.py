"""JSON files, names made from content, and fingerprints of users' code."""
