"""Labels are not taken for distances, nor distances for labels, and numbers keep their cities."""

import json
from datetime import time, timedelta

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import tsp_encodings as te

FOUR = np.array([[0, 10, 4, 7], [10, 0, 3, 9], [4, 3, 0, 20], [7, 9, 20, 0]])
ROADS = [(0, 3, 1), (3, 1, 2), (1, 2, 3), (2, 0, 4), (0, 1, 10), (2, 3, 20)]


def from_text(tmp_path, text, name="problem.csv", **hints):
    (tmp_path / name).write_text(text)
    return te.load(tmp_path / name, **hints)


@pytest.mark.parametrize(
    "labels",
    ["1234", "0123", ["7", "3", "12", "5"], ["x", "-", "NA", "Total"], ["1.5", "2", "inf", "y"]],
)
def test_what_the_input_marks_as_labels_is_never_guessed_at(labels, tmp_path):
    roads = {
        a: {b: int(FOUR[i, j]) for j, b in enumerate(labels) if i != j}
        for i, a in enumerate(labels)
    }
    frame = pd.DataFrame(np.where(FOUR, FOUR, np.nan), list(labels), list(labels))
    for source in (roads, frame, frame.iloc[:, ::-1]):
        problem = te.load(source)
        assert (problem.names, problem.distances.tolist()) == (tuple(labels), FOUR.tolist())
    assert from_text(tmp_path, json.dumps(roads), "problem.json").n_cities == 4


@pytest.mark.parametrize("corner", ["", "NaN"])
@pytest.mark.parametrize("digits", [0, 2])
def test_a_matrix_with_only_its_first_cell_empty_loses_no_city(corner, digits, tmp_path):
    read = 0
    for seed in range(40):
        distances = (100 * te.load(f"random:{4 + seed % 4}:{seed}").distances + 1).round(digits)
        np.fill_diagonal(distances, 0)
        text = corner + "\n".join(",".join(f"{x:g}" for x in row) for row in distances)[1:]
        try:
            problem = from_text(tmp_path, text)
            read += 1
        except te.TSPError as error:
            assert "--format labelled-matrix or --format matrix" in str(error)
            problem = from_text(tmp_path, text, format="matrix")
        assert problem.distances.tolist() == distances.tolist()
    assert read == 40 or not digits


def graph_of(roads):
    graph = nx.Graph()
    graph.add_weighted_edges_from(roads)
    return graph


def test_labels_from_zero_are_the_cities_numbers(tmp_path):
    lines = "\n".join(f"{a},{b},{length}" for a, b, length in ROADS)
    graph = graph_of(ROADS)
    problems = [
        te.load(graph),
        te.Problem(graph),
        te.load(ROADS),
        te.load({(a, b): length for a, b, length in ROADS}),
        te.load({a: {b: each["weight"] for b, each in graph[a].items()} for a in graph}),
        te.load(pd.DataFrame(ROADS, columns=["from", "to", "distance"], dtype=float)),
        from_text(tmp_path, lines),
        from_text(tmp_path, f"from,to,km\n{lines}"),
    ]
    assert [problem.tour_length([0, 3, 1, 2]) for problem in problems] == [10] * len(problems)
    assert te.vqe(te.Factoradic(problems[0]), budget=2000).tour in ((0, 3, 1, 2), (0, 2, 1, 3))


def test_other_labels_stay_in_the_order_in_which_they_come():
    shifted = [(a + 1, b + 1, length) for a, b, length in ROADS]
    assert te.load(graph_of(shifted)).names == te.load(shifted).names == ("1", "4", "2", "3")


@pytest.mark.parametrize("gap", ["x", "-", "X", "--"])
@pytest.mark.parametrize("separator", [",", " ", "\t"])
@pytest.mark.parametrize("labelled", [False, True])
def test_a_matrix_of_mostly_missing_roads_is_a_matrix(gap, separator, labelled, tmp_path):
    rng = np.random.default_rng(0)
    for n in [*range(5, 15)] * 3:
        order, distances = rng.permutation(n), np.full((n, n), np.inf)
        distances[order, np.roll(order, 1)] = rng.integers(1, 12, n)
        distances = np.minimum(distances, distances.T) if rng.random() < 0.7 else distances
        np.fill_diagonal(distances, rng.choice([0, np.inf]))
        rows = [[gap if np.isinf(x) else f"{x:g}" for x in row] for row in distances]
        if labelled:
            names = [f"town{i}" for i in range(n)]
            rows = [
                ["city", *names],
                *([name, *row] for name, row in zip(names, rows, strict=True)),
            ]
        text = "\n".join(map(separator.join, rows))
        np.fill_diagonal(distances, 0)
        assert from_text(tmp_path, text).distances.tolist() == distances.tolist(), text


@pytest.mark.parametrize(
    "written",
    [
        lambda m: time(m // 60, m % 60),
        lambda m: timedelta(minutes=m),
        lambda m: f"{m // 60}:{m % 60:02}",
    ],
)
def test_a_workbook_of_travel_times_is_read_in_minutes(written, tmp_path):
    book = openpyxl.Workbook()
    book.active.append([None, *"ABCD"])
    for name, row in zip("ABCD", (7 * FOUR).tolist(), strict=True):
        book.active.append([name, *map(written, row)])
    book.save(tmp_path / "times.xlsx")
    problem = te.load(tmp_path / "times.xlsx")
    assert problem.distances.tolist() == (7 * FOUR).tolist()
    assert "minutes" in problem.summary


def test_a_table_that_fits_no_reader_is_refused_as_the_likeliest_and_names_the_formats(tmp_path):
    text = "0,5,x,x,x,2\n5,0,1,x,x,x\nx,1,0,3,x,x\nx,x,3,0,4,x\nx,x,x,4,0,?\n2,x,x,x,6,0"
    with pytest.raises(te.TSPError, match=r"Line 5, column 6: '\?' is not a number.*--format"):
        from_text(tmp_path, text)


def test_the_labels_of_a_matrix_may_stand_last(tmp_path):
    rows = [",".join([*map(str, row[::-1]), name]) for name, row in zip("ABCD", FOUR, strict=True)]
    assert from_text(tmp_path, "\n".join(["D,C,B,A,", *rows])).distances.tolist() == FOUR.tolist()
