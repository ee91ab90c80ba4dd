"""The QAOA state on all 2ⁿ bitstrings, under the X mixer."""
