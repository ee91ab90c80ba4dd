import numpy as np
import pytest

import tsp_encodings as te


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "a.tsp").write_bytes(text.encode())
        return te.load(tmp_path / "a.tsp")

    return read


def points(kind, rows):
    lines = "".join(f"{i} {' '.join(map(str, row))}\n" for i, row in enumerate(rows, 1))
    return (
        f"TYPE: TSP\nDIMENSION: {len(rows)}\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n{lines}"
    )


def explicit(layout, numbers):
    return (
        "TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
        f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{numbers}\nEOF\n"
    )


SQUARE = points("EUC_2D", [(0, 0), (3, 0), (3, 4), (0, 4)])


@pytest.mark.parametrize(
    "text", [SQUARE, SQUARE.replace(":", " :"), SQUARE.replace("\n", "\r\n"), SQUARE + " EOF\n\n"]
)
def test_headers_in_their_usual_spellings(read, text):
    problem = read(text)
    assert problem.tour_length(range(4)) == 14
    assert problem.names == ("1", "2", "3", "4")


@pytest.mark.parametrize(
    ("kind", "a", "b", "distance"),
    [
        ("ATT", (6734, 1453), (2233, 10), 1495),
        ("GEO", (38.24, 20.42), (39.57, 26.15), 509),
        ("EUC_2D", (0, 0), (2.5, 0), 3),
        ("CEIL_2D", (0, 0), (1, 1), 2),
        ("EUC_3D", (0, 0, 0), (2, 3, 6), 7),
        ("MAN_2D", (0, 0), (1.2, -2.4), 4),
        ("MAN_3D", (0, 0, 0), (1, -2, 3), 6),
        ("MAX_2D", (0, 0), (1.2, -2.5), 3),
        ("MAX_3D", (0, 0, 0), (1, -2, 5), 5),
        ("XRAY1", (359, 0, 0), (2, 1, 1), 300),
        ("XRAY2", (0, 0, 0), (1, 3, 1), 200),
    ],
)
def test_distance_types(read, kind, a, b, distance):
    assert read(points(kind, [a, b, a])).distances[0, 1] == distance


def test_only_tsplib_rounds(read):
    rectangle = [(0, 0), (2.5, 0), (2.5, 6), (0, 6)]
    assert read(points("EUC_2D", rectangle)).tour_length(range(4)) == 18
    assert read("".join(f"{x} {y}\n" for x, y in rectangle)).tour_length(range(4)) == 17


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "0 1 2 4 1 0\n3 5 2 3 0 6 4 5 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 3 0 4 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 3 0 4 5 6 0"),
        ("UPPER_DIAG_ROW", "0 1 2 4 0 3 5 0 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 4 0 3 5 0 6 0"),
        ("LOWER_ROW", "1 2 3 4 5 6"),
        ("UPPER_COL", "1 2 3 4 5 6"),
        ("UPPER_ROW", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 4 3 5 6"),
    ],
)
def test_matrix_layouts(read, layout, numbers):
    expected = [[0, 1, 2, 4], [1, 0, 3, 5], [2, 3, 0, 6], [4, 5, 6, 0]]
    np.testing.assert_array_equal(read(explicit(layout, numbers)).distances, expected)


def test_a_section_that_is_not_honoured_is_named(read):
    with pytest.warns(UserWarning, match="FIXED_EDGES_SECTION"):
        assert "FIXED_EDGES_SECTION ignored" in read(SQUARE + "FIXED_EDGES_SECTION\n1 3\n-1").source


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SQUARE.replace("DIMENSION: 4", "DIMENSION: 5"), "DIMENSION is 5"),
        (SQUARE.replace("DIMENSION: 4", "DIMENSION: 9000000000"), "limit of 5,000"),
        (SQUARE.replace("TYPE: TSP", "TYPE: HCP"), "HCP"),
        (SQUARE.replace("EUC_2D", "SPECIAL"), "Unknown EDGE_WEIGHT_TYPE"),
        (SQUARE.replace("3 3 4", "3 3 four"), "Line 7, column 3"),
        (SQUARE.replace("3 3 4", "2 3 4"), "repeats city 2"),
        (SQUARE + "EOF\n" + SQUARE, "after EOF"),
        (explicit("UPPER_ROW", "1 2 4\n3 -5\n6"), "Line 7, column 2.*negative"),
        (explicit("UPPER_ROW", "1 2 4 3 5"), "needs 6 numbers"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(te.TSPError, match=message):
        read(text)
