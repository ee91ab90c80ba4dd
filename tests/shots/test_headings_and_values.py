"""A heading alone does not decide what a column of shots is, and untidy files read as tidy ones."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from cases import B

import tsp_encodings as te

HOBO = te.HOBO(te.load("europe4"))
VALID, INVALID = "011110", "000000"


@pytest.fixture
def score(tmp_path):
    def of_text(text, encoding=HOBO, **options):
        (tmp_path / "shots").write_text(text.replace(" / ", "\n"))
        return te.score(encoding, tmp_path / "shots", "pennylane", **options)

    return of_text


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("n,bitstring / 0,011110 / 1,011110 / 2,000000", {"rows": 3}),
        ("n,bitstring / 1,011110 / 2,000000 / 3,111111", {"rows": 3, "n": 6}),
        ("bitstring,count / 011110,4 / 000000,9 / 011110,17", {"rows": 3, "count": 30}),
        ("bitstring,shot / 011110,90 / 000000,10", {"rows": 2, "shot": 100}),
        ("id,bitstring / 10,011110 / 90,000000", {"rows": 2, "id": 100}),
        ("bitstring,probability / 011110,700 / 000000,300", {"shots": 1000, "shares": None}),
    ],
)
def test_where_values_speak_against_a_heading_we_ask(score, text, answers):
    with pytest.raises(te.TSPError, match="more than one way") as asked:
        score(text)
    for name, shots in answers.items():
        assert f"--reading {name} " in str(asked.value)
        assert score(text, reading=name).shots_used == shots


@pytest.mark.parametrize(
    ("text", "shots"),
    [
        ("n,bitstring / 90,011110 / 10,000000", 100),
        ("bitstring,count / 011110,1 / 000000,2", 3),
        ("shot,bitstring / 1,011110 / 2,000000", 2),
        ("shot,bitstring / 17,011110 / 4,000000 / 9,011110", 3),
    ],
)
def test_where_they_agree_we_do_not(score, text, shots):
    assert score(text).shots_used == shots


@pytest.mark.parametrize(
    "text",
    [
        "bitstring,probability / 011110,70 / 000000,30",
        "bitstring,percent / 011110,70.0 / 000000,29.5 / 111111,0.5",
        json.dumps({"probabilities": {VALID: 70, INVALID: 30}}),
    ],
)
def test_percentages_are_rates_and_no_shots(score, text):
    found = score(text)
    assert found.p_feasible == pytest.approx(0.7)
    assert (found.shots_used, found.p_feasible_interval) == (None, None)


@pytest.mark.parametrize("orient", ["index", "columns"])
@pytest.mark.parametrize("shots", [6, 40])
@pytest.mark.parametrize("headings", [range(6), [f"x{wire}" for wire in range(6)]])
def test_a_frame_saved_as_json_is_never_transposed(score, orient, shots, headings):
    frame = pd.DataFrame([list(map(int, VALID))] * shots, columns=headings)
    text, reading = frame.to_json(orient=orient), None
    if shots == 6 and headings == range(6):
        with pytest.raises(te.TSPError, match="more than one way"):
            score(text)
        reading = f"orient-{orient}"
    assert score(text, reading=reading).counts == {VALID: shots}


@pytest.mark.parametrize(
    "text",
    [
        "Shots of my run / bitstring,count / 011110,90 / 000000,10",
        "Results / bitstring,count / 011110,90 / 000000,10",
        "Results,, / Fez, 3 May /  / bitstring,count, / 011110,90, / 000000,10,",
        "Shots of my run / 011110,90 / 000000,10",
        "Counts / 011110,90 / 000000,10",
        "Shots of run 3, on Fez / 011110 90 / 000000 10",
        "sep=; / bitstring;count / 011110;90 / 000000;10",
        "sep=| / bitstring|count / 011110|90 / 000000|10",
        "bitstring,,count / 011110,,90 / 000000,,10",
        "bitstring,notes,count / 011110,,90 / 000000,,10",
        ",bitstring,count / ,011110,90 / ,000000,10",
        ",011110,90 / ,000000,10",
        "```csv / bitstring,count / 011110,９０ / 000000,10 / Total,100 / ```",
        '// by hand / {"011110": 90, "000000": 10}',
    ],
)
def test_titles_separator_lines_and_empty_columns_change_nothing(score, text):
    assert score(text).counts == {INVALID: 10, VALID: 90}


def test_the_messages_name_their_causes(score, tmp_path):
    frame = pd.DataFrame({"bitstring": [11110, 0], "count": [90, 10]})
    with pytest.raises(te.TSPError, match="lost its leading zeros"):
        te.score(HOBO, frame)
    with pytest.raises(te.TSPError, match="'count' is empty"):
        score("bitstring,count / 011110, / 000000,")
    with pytest.raises(te.TSPError, match="'#REF!' is no bitstring"):
        score("bitstring,count / 011110,5 / #REF!,90")
    with pytest.raises(te.TSPError, match="JSON lines"):
        score('{"bits": "011110"} / {"bits": "000000"}')
    openpyxl.Workbook().save(tmp_path / "shots.xlsx")
    with pytest.raises(te.TSPError, match="is a workbook"):
        te.score(HOBO, tmp_path / "shots.xlsx", "pennylane")


def test_short_bitstrings_that_lost_their_zeros_are_not_taken_for_numbers():
    with pytest.raises(te.TSPError, match="more than one way"):
        te.score(HOBO, pd.DataFrame({"bitstring": [11, 10, 1], "count": [90, 10, 3]}))


@pytest.mark.filterwarnings("ignore:These shots seem to be in qiskit")
@pytest.mark.parametrize("fix_first", [True, False])
def test_one_hot_bits_may_go_city_by_city(fix_first):
    encoding, tour = te.QUBO(te.Problem(B), fix_first=fix_first), [0, 2, 3, 1]
    by_city = np.eye(4, dtype=int)[[tour.index(city) for city in range(4)]]
    shots = [by_city[fix_first:, fix_first:].ravel()] * 100
    found = te.score(encoding, shots, layout="city")
    assert (found.length, found.p_optimal) == (10, 1)
    assert "laid out city by city" in str(found)
    with pytest.warns(UserWarning, match="Try --layout city"):
        usual = te.score(encoding, shots)
    assert usual.length == 35
    assert "laid out time by time" in str(usual)


def test_the_layout_is_a_flag_and_only_for_one_hot_bits(cli, tmp_path):
    (tmp_path / "shots").write_text("001100010")
    command = "score europe4 shots --order pennylane --layout city --encoding"
    assert cli(f"{command} qubo --json").json["tour"] == [0, 2, 3, 1]
    assert "layout is for one-hot bits" in cli(f"{command} hobo").err
