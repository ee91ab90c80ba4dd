"""Holding the output that the manual shows against what is printed."""

import re

import pytest

# A decimal, or a count that follows from single shots.
NUMBER = re.compile(r"\d+\.\d+|(?<=× \()[\d,]+|[\d,]+(?= \(\d+ of )|(?<=\()\d+(?= of )")


def is_like(shown, printed):
    """The words are the same, and the figures nearly so: shots may differ between processors."""
    if "Tour: " in shown and "Tour: " in printed:  # which is as long in either direction
        cities = [line.partition("Tour:")[2].split("→") for line in (shown, printed)]
        there, back = ([city.strip() for city in each] for each in cities)
        return there in (back, back[::-1])
    words = [NUMBER.sub("#", line).split() for line in (shown, printed)]
    figures = [
        [float(x.replace(",", "")) for x in NUMBER.findall(line)] for line in (shown, printed)
    ]
    return words[0] == words[1] and figures[0] == pytest.approx(figures[1], rel=0.2, abs=0.01)


def lines_not_printed(shown, printed):
    """A line of three dots marks a cut."""
    shown = [line for line in shown if line.strip() != "..."]
    return [line for line in shown if not any(is_like(line, each) for each in ["", *printed])]


def unmarked_cuts(shown, printed):
    """The printed lines that the manual leaves out where it has no line of three dots."""
    printed = [line for line in printed if line.strip()]
    missed, is_cut = [], False
    for line in filter(str.strip, shown):
        found = next((k for k, each in enumerate(printed) if is_like(line, each)), None)
        if line.strip() == "...":
            is_cut = True
        elif found is not None:
            missed += [] if is_cut else printed[:found]
            printed, is_cut = printed[found + 1 :], False
    return missed if is_cut or not shown else missed + printed
