"""Shots that were taken elsewhere, in other libraries' objects and in files.

A parser lists every way in which its input can be read, each as `Outcomes`. `layout` lists the ways
to find the encoding's bits in those. `choice` takes the one that remains, or asks.
"""
