"""Shots that were taken elsewhere: in other libraries' objects, and in files."""
