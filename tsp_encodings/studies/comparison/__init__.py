"""Encodings side by side on devices."""
