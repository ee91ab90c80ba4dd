"""GeoJSON, GPX and KML. Marked places count before routes, and routes before tracks."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from tsp_encodings.errors import TSPError
from tsp_encodings.problems.cities import Cities
from tsp_encodings.problems.readers.headings import fit
from tsp_encodings.problems.readers.hints import Hints

Place = tuple[str, Any, Any]  # its name, its latitude and its longitude
_GEOMETRIES = ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon")
_HOLDERS = {
    "FeatureCollection": "features",
    "Feature": "geometry",
    "GeometryCollection": "geometries",
}


def is_geojson(node: Any) -> bool:
    kind = node.get("type") if isinstance(node, dict) else None
    return (
        isinstance(kind, str) and _HOLDERS.get(kind, kind in _GEOMETRIES and "coordinates") in node
    )


def read_geojson(document: dict[str, Any], hints: Hints) -> Cities:
    points, lines = [], []
    try:
        for name, kind, held in _geometries(document, ""):
            if kind in ("Point", "MultiPoint"):
                points += [(name, y, x) for x, y, *_ in ([held] if kind == "Point" else held)]
            else:
                if kind == "LineString":
                    parts = [held]
                elif kind == "MultiPolygon":
                    parts = [ring for each in held for ring in each]
                else:
                    parts = held
                lines += [[("", y, x) for x, y, *_ in part] for part in parts]
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
        raise TSPError(
            "A feature of the GeoJSON has no sound geometry. Mend or remove it."
        ) from None
    projected = "crs" in document and not re.search(
        "CRS84|4326|4269|4258|None", str(document["crs"])
    )
    return _problem("GeoJSON", points, lines, hints.metric or ("euclidean" if projected else None))


def read_xml(text: str, hints: Hints) -> Cities:
    if re.search("<!(ENTITY|DOCTYPE)", text):
        raise TSPError("XML that declares a document type or entities is not read. Remove those.")
    try:
        root = ElementTree.fromstring(text.strip())
    except (ElementTree.ParseError, ValueError) as error:
        raise TSPError(f"This is not valid XML: {error}. Mend that place.") from None
    tags = defaultdict(list)
    for element in root.iter():
        tags[element.tag.rpartition("}")[2]].append(element)
    if "gpx" in tags:
        points, *lines = (
            [(each.findtext("{*}name") or "", each.get("lat"), each.get("lon")) for each in found]
            for found in (
                tags["wpt"],
                *(way.findall(".//{*}rtept") for way in tags["rte"]),
                *(way.findall(".//{*}trkpt") for way in tags["trk"]),
            )
        )
        return _problem("GPX", points, lines, hints.metric)
    if "Placemark" not in tags:
        raise TSPError("This XML is neither GPX nor KML with places. Save the table as CSV.")
    points = [
        place
        for mark in tags["Placemark"]
        for point in mark.findall(".//{*}Point")
        for place in _kml_places(point, mark.findtext("{*}name") or "")
    ]
    lines = [_kml_places(line, "") for line in tags["LineString"] + tags["LinearRing"]]
    return _problem("KML", points, lines, hints.metric)


def _geometries(node: dict[str, Any], name: str) -> Iterator[tuple[str, str, Any]]:
    if node["type"] in _GEOMETRIES:
        yield name, node["type"], node["coordinates"]
        return
    properties, held = node.get("properties") or {}, node[_HOLDERS[node["type"]]]
    name = next((str(value) for key, value in properties.items() if fit("name", key)), name)
    children = held if isinstance(held, list) else [held]
    for child in children:
        yield from _geometries(child, name)


def _kml_places(element: ElementTree.Element, name: str) -> list[Place]:
    text = re.sub(r"\s*,\s*", ",", element.findtext("{*}coordinates") or ",")
    return [(name, [*word.split(","), ""][1], word.split(",")[0]) for word in text.split()]


def _problem(
    kind: str, points: list[Place], lines: list[list[Place]], metric: str | None
) -> Cities:
    """Return the cities of a map.

    Too few marked places give way to a line, if there is only one.
    """
    places = points
    left = f"{len(lines)} lines" if lines else ""
    if len(points) < 3 and len(lines) > 1:
        raise TSPError(f"It has {len(lines)} lines but {len(points)} places. Keep one line.")
    if len(points) < 3 and lines:
        places = lines[0]
        left = f"{len(points)} marked places" if points else ""
        places = places[:-1] if places and places[0][1:] == places[-1][1:] else places
    try:
        pairs = [(float(lat), float(lon)) for _, lat, lon in places]
    except (OverflowError, TypeError, ValueError):
        raise TSPError(f"A place of the {kind} has no latitude or longitude. Mend it.") from None
    if len(pairs) < 3:
        raise TSPError(
            f"The {kind} has {len(pairs)} places, but a tour needs at least 3. Add some."
        )
    names = [name.strip() for name, *_ in places]
    problem = Cities.from_coordinates(
        [pair[:: 1 if metric in (None, "haversine") else -1] for pair in pairs],
        metric=metric or "haversine",
        names=names if all(names) and len({*names}) > 1 else (),
    )
    source = f"{problem.source}, {kind} {'places' if places is points else 'line'}"
    return replace(problem, source=f"{source}, left out: {left}" if left else source)
