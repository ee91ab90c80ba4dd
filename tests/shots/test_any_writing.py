"""Any way of writing known shots is read right, or, in few cases, refused."""

import csv
import io
import json
import re
import warnings
from collections import Counter

import pytest
from cases import B
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import tsp_encodings as te

ENCODINGS = {3: te.Factoradic(te.Problem(B)), 6: te.CompactHOBO(te.Problem(B))}
COUNTS = st.one_of(st.sampled_from([1, 10, 11, 100, 101, 1000, 3000]), st.integers(1, 5000))


@st.composite
def known_counts(draw):
    width = draw(st.sampled_from(list(ENCODINGS)))
    keys = st.text("01", min_size=width, max_size=width)
    return draw(st.dictionaries(keys, COUNTS, min_size=1, max_size=8))


@st.composite
def tables(draw, counts):
    """Return the text of a table of these counts, and its order if that must be given."""
    width, order = len(next(iter(counts))), draw(st.sampled_from(["pennylane", "qiskit"]))
    has_headings = draw(st.booleans())
    is_labelled = has_headings and draw(st.booleans())
    if is_labelled:
        places = draw(st.permutations(range(width)))
        form = draw(st.sampled_from(["{}", "c_{}", "q[{}]", "x{}", "bit {}"]))
        headings = [form.format(place) for place in places]
        cells = {key: [key[place] for place in places] for key in counts}
        order = None
    else:
        spell = draw(st.sampled_from([str, lambda key: hex(int(key, 2)), "0b{}".format, list]))
        spelt = {key: spell(key[::-1] if order == "qiskit" else key) for key in counts}
        cells = {key: each if spell is list else [each] for key, each in spelt.items()}
        name = draw(st.sampled_from(["bitstring", "state", "outcome", "key"]))
        headings = list("abcdef"[:width]) if spell is list else [name]
    if sum(counts.values()) < 300 and draw(st.booleans()):
        rows = [cells[key] for key, count in counts.items() for _ in range(count)]
    else:
        number = draw(st.sampled_from(["{}", "{:,}", "{:.1f}", "{:.6e}"])).format
        heading = draw(st.sampled_from(["count", "Counts", "shots", "hits", "times seen"]))
        if draw(st.booleans()):
            rows = [[*cells[key], number(count)] for key, count in counts.items()]
            headings = [*headings, heading]
        else:
            rows = [[number(count), *cells[key]] for key, count in counts.items()]
            headings = [heading, *headings]
    if has_headings and draw(st.booleans()):
        rows = [[*row, draw(st.sampled_from(["1", "10", "-2.5"]))] for row in rows]
        headings.append(draw(st.sampled_from(["energy", "cost"])))
    if has_headings and draw(st.booleans()):
        rows, headings = [[str(k), *row] for k, row in enumerate(rows)], ["", *headings]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=draw(st.sampled_from(",;\t" + " " * (not has_headings))))
    writer.writerows([headings] * has_headings + rows)
    return text.getvalue(), order


@st.composite
def documents(draw, counts):
    """Return JSON of these counts, and its order."""
    order, width = draw(st.sampled_from(["pennylane", "qiskit"])), len(next(iter(counts)))
    unused = "0" * draw(st.sampled_from([2, width]))
    spell = draw(
        st.sampled_from(
            [
                str,
                " ".join,
                lambda key: hex(int(key, 2)),
                lambda key: str(int(key, 2)),
                lambda key: f"{key[:2]} {key[2:]}",
                lambda key: f"{unused} {key}",
                lambda key: f"{key} {unused}",
                lambda key: str(tuple(map(int, key))),
            ]
        )
    )
    keyed = {spell(key[::-1] if order == "qiskit" else key): n for key, n in counts.items()}
    forms = [
        keyed,
        {"shots": sum(counts.values()), "counts": keyed},
        list(keyed.items()),
        {"outcomes": list(keyed), "counts": list(keyed.values())},
        [{"state": key, "count": count} for key, count in keyed.items()],
        list(Counter(keyed).elements()),
    ]
    return json.dumps(draw(st.sampled_from(forms))), order


def read(counts, path, order, reading=None):
    """Return what is read, and after a question what each of its answers gives."""
    encoding = ENCODINGS[len(next(iter(counts)))]
    try:
        with warnings.catch_warnings(action="ignore"):
            return [te.score(encoding, path, order, reading=reading).counts]
    except te.TSPError as refusal:
        answers = re.findall(r"--reading (\S+) takes", str(refusal))
        assert reading is None or not answers
        return [found for answer in answers for found in read(counts, path, order, answer)]


@pytest.mark.parametrize("writer", [tables, documents])
def test_most_are_read_right_and_none_wrong(writer, tmp_path):
    readings = []  # for each input: 0 if it is refused, and several after a question

    @settings(max_examples=400, suppress_health_check=list(HealthCheck))
    @given(st.data())
    def try_one(data):
        counts = data.draw(known_counts())
        text, order = data.draw(writer(counts))
        (tmp_path / "shots").write_text(text)
        found = read(counts, tmp_path / "shots", order)
        assert not found or counts in found, text
        readings.append(len(found))

    try_one()
    assert readings.count(0) < 0.1 * len(readings)
    assert readings.count(1) > 0.75 * len(readings)


@pytest.mark.parametrize(("text", "count"), [('"1,000",000', 1000), ("2,000 000", 2000)])
def test_a_comma_may_part_thousands(text, count, tmp_path):
    (tmp_path / "shots").write_text(text)
    assert {"000": count} in read({"000": count}, tmp_path / "shots", "pennylane")
