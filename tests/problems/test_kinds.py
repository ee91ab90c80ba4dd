"""The kinds of file that people bring. Each is read right, or refused with what reads it right."""

import io
import json
import re
import warnings
from itertools import combinations, permutations

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from cases import SHARED, shared, shared_json
from hypothesis import given, settings
from hypothesis import strategies as st

import tsp_encodings as te

NAMES = ["Ash", "Birch Hill", "Cedar", "Dale", "Elm"]
D = np.array(
    [
        [0, 12, 31, 22, 41],
        [12, 0, 17, 29, 33],
        [31, 17, 0, 8, 26],
        [22, 29, 8, 0, 19],
        [41, 33, 26, 19, 0],
    ]
)
ONE_WAY = D + np.triu(D)
PLACES = [(-0.5, -3.25), (12.75, 101.5), (-33.25, 18.5), (48.5, -0.75), (5.25, -120.25)]
GLOBE = te.Problem.from_coordinates(PLACES, metric="haversine").distances
PLANE = te.Problem.from_coordinates(PLACES).distances
RECORDS = [{"name": name, "lat": a, "lon": b} for name, (a, b) in zip(NAMES, PLACES, strict=True)]
ROADS = [(NAMES[a], NAMES[b], int(D[a, b])) for a, b in combinations(range(5), 2)]
ADJACENT = {a: [(b, d) for start, b, d in ROADS if start == a] for a in NAMES}
FRAME = pd.DataFrame(RECORDS)


@pytest.fixture
def read(tmp_path):
    def read(content, **hints):
        content = content if isinstance(content, str | bytes) else json.dumps(content)
        (tmp_path / "f").write_bytes(content.encode() if isinstance(content, str) else content)
        return te.load(tmp_path / "f", **hints)

    return read


def roads(header, row, pairs=combinations, matrix=D):
    lines = (
        row.format(k=k, i=i, j=j, a=NAMES[i], b=NAMES[j], d=matrix[i, j], t=i + 3 * j)
        for k, (i, j) in enumerate(pairs(range(5), 2))
    )
    return "\n".join([header, *lines])


def places(header, row):
    def parts(value, sides):
        size = abs(value)
        return {
            "d": int(size),
            "m": int(size % 1 * 60),
            "h": sides[value < 0],
            "abs": size,
            "s": "-" * (value < 0),
        }

    lines = (
        row.format(i=i, n=NAMES[i], lat=a, lon=b, a=parts(a, "NS"), b=parts(b, "EW"))
        for i, (a, b) in enumerate(PLACES)
    )
    return "\n".join([header, *lines])


def square(form, matrix=D, inner=", ", outer="\n"):
    return outer.join(form.format(inner.join(map(str, row))) for row in matrix)


def book(**sheets):
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    workbook.save(file)
    return file.getvalue()


def labelled(matrix):
    return [
        [None, *NAMES],
        *([name, *row] for name, row in zip(NAMES, matrix.tolist(), strict=True)),
    ]


def kml(marks):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>'


OSRM_ENDS = [{"location": [b, a], "name": "", "distance": 3.1} for a, b in PLACES]
LINE = {"type": "LineString", "coordinates": [[b, a, 9] for a, b in PLACES + PLACES[:1]]}
LOOP = [{"type": "Feature", "properties": None, "geometry": LINE}]
SPOTS = [
    {
        "type": "Feature",
        "properties": r,
        "geometry": {"type": "Point", "coordinates": [r["lon"], r["lat"]]},
    }
    for r in RECORDS
]
BESIDE = [
    [*row, None, "leg" if not i else NAMES[i - 1], i or "km"] for i, row in enumerate(labelled(D))
]
GOOD = [
    (roads("id;Von;Nach;Dauer;Entfernung (km);note", "{k};{a};{b};{t};{d};ok"), D),
    (roads("source,target,weight", "{i},{j},{d}", permutations, ONE_WAY), ONE_WAY),
    (roads("Origin City\tDestination City\tMiles", "{a}\t{b}\t{d}"), D),
    (roads("from_id,from_x,from_y,to_id,to_x,to_y,dist", "{i},{t},1,{j},2,{t},{d}"), D),
    (roads("City 1  City 2  Distance", "{a}  {b}  {d} km"), D),
    (roads("u v w", "{i} {j} {d}"), D),
    (roads("", "{i} {j} {d}"), D),
    (roads("5 10", "N{i} N{j} {d}"), D),
    (roads("", "{a},{b},{d}"), D),
    (roads("Pierwsze,Drugie,Ile", "{a},{b},{d}"), D),
    ({"edges": [{"source": a, "target": b, "km": d} for a, b, d in ROADS]}, D),
    ({"roads": ROADS, "name": "five"}, D),
    ({a: {b: d for c, b, d in ROADS if c == a} for a in NAMES[:4]}, D),
    (nx.node_link_data(nx.Graph(D)), D),
    (str({(a, b): d for a, b, d in ROADS}), D),
    ({"data": {"depot": RECORDS[0], "stops": RECORDS}, "v": 1}, GLOBE),
    (
        {"stops": [{"id": r["name"], "at": {"lat": r["lat"], "lng": r["lon"]}} for r in RECORDS]},
        GLOBE,
    ),
    ({"latlng": PLACES}, GLOBE),
    ({"stops": PLACES, "time_windows": [[0, k] for k in range(5)]}, PLANE),
    ({"time_matrix": (2 * D).tolist(), "dist": D.tolist(), "locations": PLACES}, D),
    ({"n": 5, "cost": D.tolist(), "demands": [1, 2, 3, 4, 5]}, D),
    *((FRAME.to_json(orient=way), GLOBE) for way in ("columns", "split", "index", "table")),
    (FRAME.to_json(orient="records", lines=True), GLOBE),
    (pd.DataFrame(ONE_WAY, NAMES, NAMES).to_json(orient="split"), ONE_WAY),
    (
        {
            "code": "Ok",
            "durations": (2 * D).tolist(),
            "distances": D.tolist(),
            "sources": OSRM_ENDS,
            "destinations": OSRM_ENDS,
        },
        D,
    ),
    (
        [
            {
                k: v
                for k, v in {
                    "originIndex": i,
                    "destinationIndex": j,
                    "distanceMeters": int(ONE_WAY[i, j]),
                }.items()
                if v
            }
            for i, j in np.ndindex(5, 5)
        ],
        ONE_WAY,
    ),
    ({"type": "FeatureCollection", "features": SPOTS + LOOP}, GLOBE),
    (LINE, GLOBE),
    (
        kml(
            places(
                "",
                "<Placemark><name>{n}</name><Point><coordinates> {lon},{lat},0 </coordinates>"
                "</Point></Placemark>",
            )
        ),
        GLOBE,
    ),
    (
        kml(
            f"<Placemark><LineString><coordinates>{places('', '{lon},{lat}')}</coordinates>"
            "</LineString></Placemark>"
        ),
        GLOBE,
    ),
    (
        places(
            '<?xml version="1.0" encoding="UTF-8"?><gpx><rte>', '<rtept lon="{lon}" lat="{lat}"/>'
        )
        + "</rte></gpx>",
        GLOBE,
    ),
    *(
        (places(f"N,{lon},{lat}", "{n},{lon},{lat}"), GLOBE)
        for lat, lon in (
            ("Широта", "Долгота"),
            ("Breitengrad", "Längengrad"),
            ("緯度", "経度"),
            ("위도", "경도"),
            ("Szerokość geograficzna", "Długość geograficzna"),
            ("خط العرض", "خط الطول"),
            ("Enlem", "Boylam"),
            ("Y (lat)", "X (lon)"),
            ("stop_lat", "stop_lon"),
            ("LAT_DD", "LONG_DD"),
            ("Latitudine", "Longitudine"),
        )
    ),
    (places("n,lat,lon", "{n},{a[d]}°{a[m]}'00\"{a[h]},{b[d]}°{b[m]}'00\"{b[h]}"), GLOBE),
    (places("n;Lat;Lon", "{n};{a[h]} {a[d]}° {a[m]},0′;{b[h]} {b[d]}° {b[m]},0′"), GLOBE),
    (places("n,lat,lon", "{n},{a[d]} {a[m]} 0 {a[h]},{b[d]} {b[m]} 0 {b[h]}"), GLOBE),
    (places("n,lat,lon", "{n},{a[s]}{a[d]}:{a[m]}:00,{b[s]}{b[d]}:{b[m]}:00"), GLOBE),
    (places("", "{n}\t{b[d]}°{b[m]}′{b[h]}\t{a[d]}°{a[m]}′{a[h]}"), GLOBE),
    (places("", "{n},{a[abs]},{a[h]},{b[abs]},{b[h]}"), GLOBE),
    (
        places(
            "LatD,LatM,LatS,NS,LonD,LonM,LonS,EW,City",
            "{a[d]},{a[m]},0,{a[h]},{b[d]},{b[m]},0,{b[h]},{n}",
        ),
        GLOBE,
    ),
    (
        places("n,lat_deg,lat_min,lon_deg,lon_min", "{n},{a[s]}{a[d]},{a[m]},{b[s]}{b[d]},{b[m]}"),
        GLOBE,
    ),
    (places("n,lat,lon,lat_dir,lon_dir", "{n},{a[abs]},{b[abs]},{a[h]},{b[h]}"), GLOBE),
    (places("n,lat,lon,minutes", "{n},{lat},{lon},{i}"), GLOBE),
    (places("n,Coordinates", '{n},"{lat}, {lon}"'), GLOBE),
    (places("n\tlng/lat", "{n}\t({lon}, {lat})"), GLOBE),
    (places("n\tlat_lon\n-\t-", "{n}\t{lat}, {lon}"), GLOBE),
    (places("n,geometry", "{n},POINT ({lon} {lat})"), GLOBE),
    (places("n\tWhere", "{n}\t{a[d]}°{a[m]}′{a[h]} {b[d]}°{b[m]}′{b[h]}"), GLOBE),
    (places("name,lat,lon\n,deg,deg", "{n},{lat},{lon}"), GLOBE),
    (places("Delivery points", "{lat} {lon}"), PLANE),
    (places("Stop,x,y\n-,[km],[km]", "{n},{lat},{lon}"), PLANE),
    (places("CUST NO. X COORD Y COORD READY TIME", "{i} {lat} {lon} 7"), PLANE),
    (places("City name Latitude (deg) Longitude (deg)", "{n} {lat} {lon}"), GLOBE),
    (places("Delivery stop   x   y   load", "{i}   {lat}   {lon}   7"), PLANE),
    (places("# Stops\n\nName | x | y\n:-|-:|-:", "**{n}** | {lat} | {lon}"), PLANE),
    (square("{} km", inner=" km "), D),
    (square("{}km", inner="km;").replace("12km", "12000 m"), D),
    (square("${}", inner=",$"), D),
    (
        "import numpy as np\n# five\n"
        f"d = np.array([{square('[{}],  # row')}\n], dtype=float)\nprint(d)",
        D,
    ),
    (
        f"def make():\n    data = {{}}\n    data['distance_matrix'] = [{square('[{}],')}]\n"
        "    data['depot'] = 0\n    return data",
        D,
    ),
    (f"cities = {NAMES}\nD = {D.tolist()}".replace("[0,", "[float('inf'),"), D),
    (repr(D.astype(float)), D),
    (f"cities = {dict(zip('ABCDE', PLACES, strict=True))}", PLANE),
    (f"% roads\nn = 5;\nD = [{square('{}', inner=' ', outer='; ...' + chr(10))}];", D),
    (f"x = {[a for a, _ in PLACES]};\ny = [{' '.join(str(b) for _, b in PLACES)}]';", PLANE),
    (f"int d[5][5] = {{{square('{{{}}},')}}};", D),
    (f"Times\n{square('{}', 2 * D)}\n\nDistances\n{square('{}')}", D),
    (book(About=[["Made in 2024"]], Times=labelled(2 * D), km=labelled(D)), D),
    (book(Plan=BESIDE), D),
    (book(Plan=[*labelled(D), [], ["Route", "km"], *zip(NAMES, D[0].tolist(), strict=True)]), D),
    (book(Plan=[["lat", "lon"], *PLACES[:3], [], *PLACES[3:]]), GLOBE),
    (f"clear all\nD = [ ...\n{square('{};', inner=' ')}];\nn = size(D,1);\ndisp(n)", D),
    (roads("", "{a} -> {b}: {d} km", permutations, ONE_WAY), ONE_WAY),
    (roads("", "St-{a} to St-{b} = {d}"), D),
    (roads("Route;km", "{a}-{b};{d},0"), D),
    (roads("", "{i} - {j} {d}"), D),
    (f"graph = {ADJACENT}", D),
    ({a: [{"km": d, "city": b} for b, d in ends] for a, ends in ADJACENT.items()}, D),
    (FRAME.T.to_csv(header=False), GLOBE),
    (FRAME.set_index("name").set_axis(["x", "y"], axis=1).T.to_csv(), PLANE),
    (pd.DataFrame(D[:3, :3], [*"XYZ"], [*"XYZ"]).to_csv(), D[:3, :3]),
    (places("n,lat,lon", "{n},{lat},{b[d]}°{b[m]}′{b[h]}").replace("W", "O"), GLOBE),
    (places("n,lat,lon", "{n},{lat},{b[abs]} {b[h]}").replace(" E", " O"), GLOBE),
    (places(" n | lat | lon\n---+---+---", " {n} | {lat} | {lon}") + "\n(5 rows)", GLOBE),
]
DOUBTFUL = [
    (places("Ort,Hoch,Quer", "{n},{lat},{lon}"), {"columns": "lat=Hoch,lon=Quer"}, GLOBE),
    (places("id,demand,time", "{i},{lat},{lon}"), {"columns": "x=2,y=time"}, PLANE),
    (places("a,b", "{lat},{lon}"), {"columns": {"x": "a", "y": "b"}}, PLANE),
    (places("age income", "{lat} {lon}"), {"columns": "x=age,y=income"}, PLANE),
    (places("", "{lat},7{i},{lon},3"), {"columns": "x=1,y=3"}, PLANE),
    (places("n,pos", '{n},"[{lon}, {lat}]"'), {"columns": "lon=pos,lat=pos"}, GLOBE),
    (places("Delivery stop x y load", "{i} {lat} {lon} 7"), {"columns": "x=2,y=3"}, PLANE),
    (
        places("home_lat,home_lon,work_lat,work_lon", "{i},1,{lat},{lon}"),
        {"columns": "lat=work_lat,lon=work_lon"},
        GLOBE,
    ),
    (roads("", "{a},{b},{t},{d}"), {"columns": "distance=4"}, D),
    (roads("", "{i},{j},{t},{d}"), {"columns": "from=1,to=2,distance=4"}, D),
    (roads("from,to,car,bus", "{a},{b},{t},{d}"), {"columns": "distance=bus"}, D),
    ({"car": (2 * D).tolist(), "bus": D.tolist(), "name": "x"}, {"key": "bus"}, D),
    (
        dict(zip("pqrst", [*np.transpose(PLACES).tolist(), *D[:3].tolist()], strict=True)),
        {"columns": "x=p,y=q"},
        PLANE,
    ),
    ({"windows": PLACES}, {"key": "windows"}, PLANE),
    (book(About=[["Notes"]], Car=labelled(2 * D), Bus=labelled(D)), {"sheet": "Bus"}, D),
]


def short(value):
    return re.sub(r"\W+", " ", value[:30]) if isinstance(value, str) else type(value).__name__


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(("content", "expected"), GOOD, ids=short)
def test_it_is_read_right(read, content, expected):
    np.testing.assert_allclose(read(content).distances, expected, rtol=1e-12)


@pytest.mark.parametrize(("content", "hints", "expected"), DOUBTFUL, ids=short)
def test_a_doubt_names_the_flag_that_settles_it(read, content, hints, expected):
    with pytest.raises(te.TSPError, match=f"--{min(hints)}"):
        read(content)
    np.testing.assert_allclose(read(content, **hints).distances, expected)


@pytest.mark.filterwarnings("ignore")
def test_the_shared_cases():
    for name, facts in shared_json("cases/expected.json").items():
        problem = te.load(shared(f"cases/{name}"))
        found = problem.tour_length(range(problem.n_cities))
        assert (problem.n_cities, found) == pytest.approx(tuple(facts.values())), name
    assert len(list((SHARED / "cases").iterdir())) > 25


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"stops": "five"}, "no table. Its keys are: stops"),
        ({"distances": [[0, 1, 2], [1, 0, -3], [2, 3, 0]], "stops": RECORDS}, "negative"),
        (square("{} leagues", inner=" leagues,"), "leagues' is no number"),
        (square("{} km", inner=" km,").replace("17 km", "17 min", 1), "not a number"),
        (roads("from,to,km", "{a},{b},{d}") + "\nAsh,Cedar,5", "second length"),
        (roads("from,to,km", "{a},{b},{d}").replace("Cedar", "cedar.", 1), "spell it alike"),
        (roads("from to km", "{a} {b} {d}"), "in quotes"),
        (f"D = {np.triu(D).tolist()}\nD = D + D.T", "no code is run"),
        (f"D = [{square('{};', inner=' ')}];\nD(D==0) = Inf;", "no code is run"),
        (places("n,lat,lon", "{n},{lat},{b[abs]}° O"), "O may be east"),
        (places("n;lat/lon", "{n};{a[abs]}°{a[h]}, {b[abs]}°O"), "O may be east"),
        (places("n,x,y", "{n},{lat},{i}O"), "not a finite number"),
        (roads("leg,km", "{a}/{b},{d}"), "Only one column"),
        ("1,5,9,4\n7,2,8,3", "begin them with x and y"),
        ("lat,1,5,9,4\nlon,7,2,8", "exchanged: Line 5, column 2"),
        (f"Route,km\n{square('A{}', D[:, :1])}", "no number"),
        (f"x = foo([{square('[{}],', D[:4, :4])}]) * 2", "brackets|not a number"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "entities"),
        ({"origin_addresses": NAMES, "destination_addresses": NAMES[::-1], "rows": []}, "origins"),
        (places("lat,lon", "{b[abs]}{b[h]},{a[abs]}{a[h]}"), "is no lat"),
    ],
    ids=short,
)
def test_a_fault_gets_its_true_cause(read, content, message):
    with pytest.raises(te.TSPError, match=message):
        read(content)


def test_the_read_line_accounts_for_all(read, cli):
    source = read(roads("from,to,min,km", "{a},{b},{t},{d}")).source
    assert "both ways, columns from/to/km, left out: min" in source
    assert "one way" in read(roads("from,to,km", "{a},{b},{d}", permutations)).source
    problem = read({"stops": RECORDS, "km": D.tolist(), "minutes": (2 * D).tolist()})
    assert "key 'km', not read: key 'stops', key 'minutes'" in problem.source
    assert (problem.names, problem.coordinates[0].tolist()) == (tuple(NAMES), [-3.25, -0.5])
    with pytest.warns(match="not sheet 'Bus'"):
        read(book(Car=labelled(2 * D), Bus=labelled(D)))
    with open("a.csv", "w") as file:
        file.write(DOUBTFUL[0][0])
    assert "columns Hoch/Quer" in cli("inspect a.csv --columns lat=Hoch,lon=Quer").out


def test_python_objects():
    frame = pd.DataFrame(ROADS, columns=["origin", "destination", "km"])
    numbered = [(i, j, D[i, j]) for i, j in combinations(range(5), 2)]
    for source in (frame, ROADS, numbered, {(a, b): d for a, b, d in ROADS}, {"distances": D}):
        np.testing.assert_array_equal(te.load(source).distances, D)
    np.testing.assert_array_equal(te.load(FRAME.to_dict("list")).distances, GLOBE)
    graph = nx.from_pandas_edgelist(frame, "origin", "destination", "km")
    with pytest.raises(te.TSPError, match=r"weight=…\) from: km"):
        te.load(graph)
    np.testing.assert_array_equal(te.load(graph, weight="km").distances, D)


def tsplib(kind, weights, points):
    lines = [f"{i} {x} {y}" for i, (x, y) in enumerate(points, 1)]
    header = f"TYPE: {kind}\nDIMENSION: {len(points)}\nEDGE_WEIGHT_TYPE: {weights}"
    return "\n".join([header, "NODE_COORD_SECTION", *lines])


def test_tsplib_dialects_and_the_warnings(read):
    np.testing.assert_array_equal(read(tsplib("TSP", "EXACT_2D", PLACES)).distances, PLANE)
    quarter = read(tsplib("TSP", "GEOM", [(0, 0), (0, 90), (90, 0)])).distances[0, 1]
    assert quarter == int(6378388 * np.pi / 2 + 1)
    with pytest.warns(match="Demands"):
        assert read(tsplib("CVRP", "EUC_2D", PLACES)).n_cities == 5
    with pytest.warns(match="Scale the coordinates up"):
        read(tsplib("TSP", "EUC_2D", np.array(PLACES) / 200))
    with pytest.warns(match="If 0 stands for no road"):
        read(square("{}", np.where(D > 30, 0, D)))
    with warnings.catch_warnings(action="error"):
        read(square("{}", D[np.ix_([0, 0, 1, 2], [0, 0, 1, 2])]))


TEXTS = [
    c if isinstance(c, str) else json.dumps(c)
    for c, *_ in GOOD + DOUBTFUL
    if not isinstance(c, bytes)
]
PIECES = [*"019,;.\t\n \"'-[]{}():°<>=|", "null", "lat", "to", "km", "S", "1e999", "[]", "{}", ""]


@st.composite
def damaged_texts(draw):
    parts = re.split(r"(\W)", draw(st.sampled_from(TEXTS)))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(parts)))
        parts[at : at + draw(st.sampled_from([0, 1, 1, 4, 40]))] = [draw(st.sampled_from(PIECES))]
    return "".join(parts)


def test_any_damage_gives_a_problem_or_our_own_error(tmp_path):
    sizes = []

    @settings(max_examples=500)
    @given(damaged_texts(), st.sampled_from([{}, {}, {}, *(each for _, each, _ in DOUBTFUL)]))
    def try_one(text, hints):
        (tmp_path / "damaged").write_text(text, "utf-8")
        try:
            with warnings.catch_warnings(action="ignore"):
                sizes.append(te.load(tmp_path / "damaged", **hints).n_cities)
        except te.TSPError as error:
            assert "\n" not in str(error)

    try_one()
    assert len(sizes) >= 25  # some damage is harmless
    assert min(sizes) >= 3
