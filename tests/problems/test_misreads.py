"""Tables that once gave a wrong problem, or a wrong reason."""

import pytest

import tsp_encodings as te

MATRIX = "0,12,30,21/13,0,17,26/31,18,0,14/22,27,15,0"
CITIES = "cities = [[0, 0], [10, 2], [3, 14], [7, 7]]"


@pytest.fixture
def read(tmp_path):
    def read(text, **hints):
        (tmp_path / "a.txt").write_text(text.replace("/", "\n"))
        return te.load(tmp_path / "a.txt", **hints)

    return read


@pytest.mark.parametrize(
    ("text", "length"),
    [
        (",101,205,150,310/101,,12,30,21/205,13,,17,26/150,31,18,,14/310,22,27,15,", 65),
        ("-,7,20,15,31/7,-,12,30,21/20,13,-,17,26/15,31,18,-,14/31,22,27,15,-", 65),
        ("id,7,20,15,31/7,,12,30,21/20,12,,17,26/15,30,17,,14/31,21,26,14,", 64),
        (",101,205,150,310/101,,12,30,21/205,12,,17,26/150,30,17,,14/310,21,26,14,", 64),
        (",12,30,21/12,,17,26/30,17,,14/21,26,14,", 64),  # no labels
        (",90,95,99/90,,17,26/95,17,,14/99,26,14,", 220),  # a far city
    ],
)
def test_a_first_row_that_equals_the_first_column(read, text, length):
    assert read(text).tour_length(range(4)) == length


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",11,12,13/11,,12,9/12,12,,17/13,9,17,", "--format labelled-matrix"),
        (
            "km,0,1,2,3,1/0,1,12,30,21,/1,13,1,17,26,/2,31,18,1,14,/3,22,27,15,1,/1,,,,,",
            "'1' is repeated",
        ),
        (",0,1,2,0/0,0,11,12,0/1,11,0,4,11/2,12,4,0,12/0,0,11,12,0", "'0' is repeated"),
        (f"{MATRIX}//{MATRIX}", "2 matrices, from line 1 and from line 6"),
        ("0 1 2/1 0 3/2 3 0/" + MATRIX.replace(",", " "), "2 matrices"),
        (",A,B,C/A,,1,2/B,1,,3/C,2,3,/,A,B,C/A,,4,2/B,4,,3/C,2,3,", "2 matrices"),
        ("d_0_1 = 12/d_0_2 = 30/d_1_2 = 17", "'d_0_1 = 12' assign"),
        ("n = 3/d[0][1] = 12;/d[0][2] = 30;/d[1][2] = 17;", "assign one distance"),
        *(
            (f"{CITIES}/{change}", "Line [23] changes cities")
            for change in (
                "cities.append((50, 60))",
                "del cities[0]",
                "depot = cities.pop(0)",
                "random.shuffle(cities)",
                "same = cities/same.reverse()",
                "for city in cities:/    city[0] *= 2",
            )
        ),
    ],
)
def test_the_message_names_the_real_cause(read, text, message):
    with pytest.raises(te.TSPError, match=message):
        read(text)


def test_code_that_only_uses_its_table_is_read(read):
    uses = "print(cities.index([7, 7]))/tour = [0]/tour.append(1)/ordered = sorted(cities)"
    assert read(f"{CITIES}/{uses}").n_cities == 4


def test_a_depot_that_is_named_first_and_last_draws_a_warning(read):
    with pytest.warns(UserWarning, match="'D' stands first and last"):
        assert read(",D,A,B,D/D,0,1,2,0/A,1,0,4,1/B,2,4,0,2/D,0,1,2,0").n_cities == 4


def test_a_first_road_without_a_distance_is_no_second_header(read):
    distances = read("from,to,km/A,B,/A,C,30/A,D,5/B,C,17/B,D,4/C,D,9").distances
    assert distances[0].tolist() == [0, float("inf"), 30, 5]


@pytest.mark.parametrize(
    "body",
    [
        "30,,,,\n7,14,,,\n52,27,11,,\n18,19,23,16,",
        "30,,14,27,19\n7,,,11,23\n52,,,,16\n18,,,,",
        "30\n7,14\n52,27,11\n18,19,23,16",
    ],
    ids=["lower", "upper", "without its blanks"],
)
def test_a_triangle_with_numbered_cities_has_no_further_city(tmp_path, body):
    (tmp_path / "a.csv").write_text(f",30,7,52,18\n{body}")
    problem = te.load(tmp_path / "a.csv")
    assert problem.names == ("30", "7", "52", "18")
    assert problem.tour_length([0, 1, 2, 3]) == 14 + 11 + 16 + 19
