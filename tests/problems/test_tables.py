"""Files as people save them: each gives the clean problem, or names what settles it."""

import contextlib
import gzip
import io
import json
import warnings

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from cases import SPARSE, B
from hypothesis import given, settings
from hypothesis import strategies as st

import tsp_encodings as te
from tsp_encodings.problems import loading
from tsp_encodings.problems.readers.hints import FORMATS

M = np.array([[0, 12.5, 7, 30], [12.5, 0, 9.25, 14], [7, 9.25, 0, 21], [30, 14, 21, 0]])
NAMES = ("New York", "Kraków", "Rome", "San Luis Potosí")
POINTS = [(0.5, 1), (3, 0), (3.25, 4), (0, 4), (7, 2)]
PLANE = te.Problem.from_coordinates(POINTS).distances
GLOBE = te.Problem.from_coordinates(POINTS, metric="haversine").distances


@pytest.fixture
def read(tmp_path):
    def read(content, **hints):
        (tmp_path / "f").write_bytes(content.encode() if isinstance(content, str) else content)
        return te.load(tmp_path / "f", **hints)

    return read


def text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def cells(matrix=M, diagonal="0"):
    return [
        [diagonal if i == j else f"{v:g}" for j, v in enumerate(row)]
        for i, row in enumerate(matrix)
    ]


def labelled(rows, names, corner=("",), side=True):
    top = [] if corner is None else [[*corner, *names]]
    return top + [[name, *row] if side else row for name, row in zip(names, rows, strict=True)]


SHAPES = {
    "full": lambda rows: rows,
    "lower": lambda rows: [row[: i + 1] for i, row in enumerate(rows)],
    "strict lower": lambda rows: [row[:i] for i, row in enumerate(rows)],
    "upper": lambda rows: [row[i:] for i, row in enumerate(rows)],
    "strict upper": lambda rows: [row[i + 1 :] for i, row in enumerate(rows)],
    "blank below": lambda rows: [[""] * i + row[i:] for i, row in enumerate(rows)],
    "blank above": lambda rows: [row[: i + 1] + [""] * (3 - i) for i, row in enumerate(rows)],
    "dashes below": lambda rows: [["-"] * (i + 1) + row[i + 1 :] for i, row in enumerate(rows)],
}
LABELS = {
    "none": lambda rows: rows,
    "both": lambda rows: labelled(rows, NAMES),
    "corner": lambda rows: labelled(rows, NAMES, ["City"]),
    "no corner": lambda rows: labelled(rows, NAMES, []),
    "top": lambda rows: labelled(rows, NAMES, [], side=False),
    "side": lambda rows: labelled(rows, NAMES, None),
    "numbers": lambda rows: labelled(rows, "1234", ["id"]),
}


@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize("shape", SHAPES)
def test_matrices_in_every_layout(read, shape, labels):
    for separator in (",", ";", "\t", " | ", "  "):
        for title in ("", "Road distances in 2024\n\n", "4\n"):
            content = title + text(LABELS[labels](SHAPES[shape](cells())), separator)
            problem = read(content)
            np.testing.assert_array_equal(problem.distances, M, content)
            if labels not in ("none", "numbers") and (labels, separator) != ("top", "  "):
                assert problem.names == NAMES, content


@pytest.mark.parametrize("labels", ["none", "both", "side"])
@pytest.mark.parametrize("filler", ["", "-", "x", "M", "NaN", "inf", "-1", "9999", "***", "N/A"])
def test_any_filler_on_the_diagonal(read, filler, labels):
    np.testing.assert_array_equal(read(text(LABELS[labels](cells(B, filler)))).distances, B)


@pytest.mark.parametrize("labels", ["none", "both"])
@pytest.mark.parametrize("mark", ["", "inf", "INF", "∞", "-"])
@pytest.mark.parametrize("diagonal", ["0", ""])
def test_missing_roads(read, mark, labels, diagonal):
    rows = [[cell.replace("inf", mark) for cell in row] for row in cells(SPARSE, diagonal)]
    content = text(labelled(rows, "ABCDE") if labels == "both" else rows)
    np.testing.assert_array_equal(read(content).distances, te.Problem(SPARSE).distances)


@pytest.mark.parametrize(
    "charset", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_encodings_line_ends_and_decimal_commas(read, charset, line_end):
    content = text(labelled(cells(), NAMES), ";").replace(".", ",").replace("\n", line_end)
    problem = read(content.encode(charset))
    assert (problem.distances.tolist(), problem.names) == (M.tolist(), NAMES)
    assert "decimal comma" in problem.source


@pytest.mark.parametrize(
    "content",
    [
        str(M),
        str(M.tolist()),
        "4\n" + " ".join(map(str, M.ravel())),
        "4 4\n" + text(cells(), " "),
        "# made by hand\n" + text(cells()) + "EOF\n",
        "sep=;\n" + text(cells(), ";"),
        text([f'"{cell}"'.replace(".", ",") for cell in row] for row in cells()),
        text(["", "", *row, ""] for row in [[""] * 5, *labelled(cells(), NAMES)]),
        pd.DataFrame(M).to_csv(),
        pd.DataFrame(M).to_csv(index=False),
        pd.DataFrame(M, NAMES, NAMES).iloc[:, ::-1].to_csv(),
        text(labelled(cells(), "WXYZ")),
        text([*row[1:], "note", row[0]] for row in labelled(cells(), NAMES, ["City"])),
        text([*labelled(cells(), NAMES), ["Total", *M.sum(axis=0)]]),
        f"```csv\n{text(cells())}```\n",
        gzip.compress(text(cells()).encode(), mtime=0),
        json.dumps({"name": "a", "cities": NAMES, "distances": M.tolist()}),
        pd.DataFrame(M, NAMES, NAMES).to_json(),
    ],
)
def test_other_spellings_of_a_matrix(read, content):
    np.testing.assert_array_equal(read(content).distances, M)


def test_a_matrix_that_looks_numbered_is_a_matrix(read):
    line = np.abs(np.arange(5)[:, None] - np.arange(5))
    np.testing.assert_array_equal(read(text(line)).distances, line)


def listing(header, row):
    return header + "".join(row.format(i=i, x=x, y=y) + "\n" for i, (x, y) in enumerate(POINTS, 1))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (listing("", "{x} {y}"), PLANE),
        (listing("5\n", "{i} {x} {y}"), PLANE),
        (listing("My 5 stops\n", "P{i},{x},{y}"), PLANE),
        (listing("demand,Y,name,X\n", "9{i},{y},stop {i},{x}"), PLANE),
        (listing("city x y\n", "New Town{i} {x} {y}"), PLANE),
        (listing("name,x,y\n", '"two\nlines {i}",{x},{y}') + "Total,13.75,11\n", PLANE),
        (pd.DataFrame(POINTS, dtype=float).to_csv(), PLANE),
        (pd.DataFrame(POINTS, dtype=float).to_csv(index=False), PLANE),
        (listing("# lat lon\n", "{x} {y}"), GLOBE),
        (listing("Capitals\nid;Longitude (deg);Latitude (deg);note\n", "{i};{y};{x};"), GLOBE),
        (listing("name,country,continent,lat,lng\n", '"Ville, {i}",FR,EU,{x}° N,{y}°E'), GLOBE),
        (json.dumps([{"name": "a", "lon": y, "lat": x} for x, y in POINTS]), GLOBE),
        (json.dumps({"coordinates": POINTS}), PLANE),
        (json.dumps(dict(zip("abcde", POINTS, strict=True))), PLANE),
    ],
)
def test_coordinates(read, content, expected):
    np.testing.assert_array_equal(read(content).distances, expected)


@pytest.mark.parametrize(
    ("content", "hints", "first_road"),
    [
        ("0 5 6 7\n0 0 8 9\n0 0 0 3\n0 0 0 0", {"format": "triangle"}, 5),
        ("1 0 0\n2 3 4\n3 5 0", {"format": "coordinates"}, 5),
        ("X,Y,Z\n0,1,2\n1,0,3\n2,3,0", {"format": "matrix"}, 1),
        ("9\n5 9\n6 7 9", {"format": "strict-triangle"}, 9),
        ("0;1,234;5\n1,234;0;7\n5;7;0", {"decimal": "point"}, 1234),
        ("0;1.234;5\n1.234;0;7\n5;7;0", {"decimal": "comma"}, 1234),
        (",1,2,3\n1,,4,5\n2,4,,6\n3,5,6,", {"format": "labelled-matrix"}, 4),
        ("Rome,0.5,1.5\nOslo,3.5,5.5\nBern,7.5,2.5", {"metric": "euclidean"}, 5),
        ("x,y,lat,lon\n0,0,1,1\n3,4,2,2\n5,5,3,3", {"metric": "euclidean"}, 5),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(read, content, hints, first_road):
    ((flag, value),) = hints.items()
    with pytest.raises(te.TSPError, match=f"--{flag} {value}"):
        read(content)
    assert read(content, **hints).distances[1, 0] == first_road


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0,1,2,3\n1,0,nan,4\n2,5,0,6\n3,4,6,0", "Line 2, column 3: 'nan'"),
        (",a,b,c\na,0,1,2\nb,1,0,3\nc,-2,3,0", "Line 4, column 2: '-2' is negative"),
        ("0 1 2 3\n1 0 5\n2 5 0 6\n3 4 6 0", "Line 2, column 4: the row has 3 values"),
        ("0;1;2;3;\n1;0;5;\n2;5;0;6;\n3;4;6;0;", "Line 2, column 4"),
        ("0 7 2 3\n7 0 5 4\n2 5 0 6", "3 rows and 4 columns"),
        ("0 7 2\n7 0 5\n2 5 0\n3 4 6", "neither a square matrix nor x and y"),
        ("0 l 2 3\n1 0 5 4\n2 5 0 6\n3 4 6 0", "Line 1, column 2"),
        (text(labelled(cells(), NAMES)[:-1]), "has no row"),
        ("5\n" + text(cells()), "says 5 cities"),
        ("1,oops\n2,3\n4,5\n6,8", "Line 1, column 2"),
        ("x,y\n1,2\n3,\n4,5\n6,8", "Line 3, column 2"),
        ("x,y\nnan,nan\n3,1\n4,5\n6,8", "Line 2, column 1"),
        ("nan,nan\n3,1\n4,5\n6,8", "Line 1, column 1"),
        ("lat,lon\n95,0\n1,1\n2,2", "no latitude"),
        ("0 1\n1 0", "at least 3"),
        ("", "no numbers"),
        ("999999999\n" + text(cells()), "limit of 5,000"),
        (text([(i, i) for i in range(5001)]), "limit of 5,000"),
        ('{"distances": [[0, 1', "not valid JSON"),
        ("[[0,1,2],[1,0,NaN],[2,3,0]]", "row 1, column 2"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_are_refused_with_their_place(read, content, message):
    with pytest.raises(te.TSPError, match=message):
        read(content)


def test_an_assumed_character_set_is_said_and_can_be_set(read):
    content = listing("city,x,y\n", "Łódź {i},{x},{y}")
    assert "cp1252 (--charset" in read(content.encode("cp1250")).source
    assert read(content.encode("cp1250"), charset="cp1250").names[0] == "Łódź 1"
    assert read(content.encode().replace(b"city", b"cit\xff")).names[0] == "Łódź 1"


def test_a_file_over_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(loading, "MAX_FILE_BYTES", 100)
    for content in ("0 " * 100, gzip.compress(b"0 " * 100)):
        with pytest.raises(te.TSPError, match="limit"):
            read(content)


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def xlsx(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    sheet = book.create_sheet("roads")
    for row in rows:
        sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_npy(read):
    np.testing.assert_array_equal(read(npy(np.asfortranarray(B))).distances, B)
    np.testing.assert_array_equal(read(npy(POINTS)).distances, PLANE)
    with pytest.raises(te.TSPError, match="table of numbers"):
        read(npy(B.astype(object)))
    with pytest.raises(te.TSPError, match="limit of 5,000"):
        read(npy(B).replace(b"(4, 4), }        ", b"(99999, 99999), }"))


def test_xlsx(read):
    problem = read(xlsx([["Distances"], [], *labelled(M.tolist(), NAMES, [None])]))
    assert (problem.distances.tolist(), problem.names) == (M.tolist(), NAMES)
    assert "sheet 'roads'" in problem.source
    with pytest.raises(te.TSPError, match="Line 2, column 1"):
        read(xlsx([[0, 1, 2], ["=B1", 0, 3], [2, 3, 0]]))


@pytest.mark.parametrize("make", [te.load, te.Problem])
def test_frames_and_graphs(make):
    frame = make(pd.DataFrame(B, NAMES, NAMES))
    assert (frame.distances.tolist(), frame.names) == (B.tolist(), NAMES)
    np.testing.assert_array_equal(make(pd.DataFrame(B)).distances, B)
    np.testing.assert_array_equal(make(pd.DataFrame(B, [7, 3, 5, 9], [7, 3, 5, 9])).distances, B)
    np.testing.assert_array_equal(make(nx.DiGraph(B)).distances, B)
    sparse = nx.Graph(np.where(np.isinf(SPARSE), 0, SPARSE))
    np.testing.assert_array_equal(make(sparse).distances, te.Problem(SPARSE).distances)
    with pytest.raises(te.TSPError, match="weight None"):
        make(nx.cycle_graph(4))
    with pytest.raises(te.TSPError, match="'nan' is not a number"):
        make(pd.DataFrame(np.where(B == 1, np.nan, B), NAMES, NAMES))


def test_a_frame_of_places():
    frame = pd.DataFrame(POINTS, index=list("abcde"), columns=["lat", "lon"])
    assert (te.load(frame).distances.tolist(), te.load(frame).names) == (
        GLOBE.tolist(),
        tuple("abcde"),
    )


SEEDS = [
    text(labelled(cells(), NAMES)).encode(),
    text(SHAPES["lower"](cells()), " ").encode(),
    listing("id;name;lat;lon\n", "{i};a b;{x};{y}").encode(),
    b"DIMENSION: 3\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 0 0\n2 3 0\n3 3 4\nEOF",
    b"DIMENSION:3\nEDGE_WEIGHT_TYPE:EXPLICIT\nEDGE_WEIGHT_FORMAT:UPPER_ROW\n"
    b"EDGE_WEIGHT_SECTION\n1 2 3",
    json.dumps({"names": NAMES, "distances": M.tolist(), "points": POINTS[:4]}).encode(),
    json.dumps({name: {"x": i, "y": 1} for i, name in enumerate(NAMES)}).encode(),
    npy(B),
    gzip.compress(text(B).encode(), mtime=0),
]
PIECES = st.sampled_from(
    [*'0159,;.\t\n "-x[]{}:#', "inf", "nan", "1e999", "lat", "null", "y", "A", ""]
)


@st.composite
def mangled(draw):
    data = draw(st.sampled_from([b"", *SEEDS]))
    for _ in range(draw(st.integers(1, 6))):
        at = draw(st.integers(0, len(data)))
        new = draw(
            st.binary(max_size=8) | st.lists(PIECES, max_size=12).map(lambda p: "".join(p).encode())
        )
        data = data[:at] + new + data[at + draw(st.integers(0, 12)) :]
    return data


def test_any_bytes_give_a_problem_or_our_own_error(tmp_path):
    problems = []

    @settings(max_examples=500)
    @given(mangled(), st.sampled_from([None, None, None, *FORMATS]))
    def try_one(data, format):
        (tmp_path / "fuzzed").write_bytes(data)
        with contextlib.suppress(te.TSPError), warnings.catch_warnings(action="ignore"):
            problem = te.load(tmp_path / "fuzzed", format=format)
            assert len(problem.names) == problem.n_cities >= 3
            assert (problem.distances >= 0).all()
            problems.append(problem)

    try_one()
    assert len(problems) >= 25  # some damage is harmless


def test_minutes_and_seconds_are_sixtieths(tmp_path):
    file = tmp_path / "a.csv"
    file.write_text("n,lat,lon\nA,10°30′36″N,5°0′18″W\nB,1°1′30″S,7°45′9″E\nC,0°0′45″N,9°6′0″E\n")
    expected = [[10.51, -5.005], [-1.025, 7.7525], [0.0125, 9.1]]
    np.testing.assert_allclose(np.sort(te.load(file).coordinates), np.sort(expected))
