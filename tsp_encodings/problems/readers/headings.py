"""What headings and keys mean, in the major languages."""

import re
import unicodedata
from functools import lru_cache


def folded(text: str) -> str:
    """Return the text in lower case, and without accents."""
    letters = unicodedata.normalize(
        "NFKD", text.casefold().translate(str.maketrans("łøđı", "lodi"))
    )
    return "".join(letter for letter in letters if unicodedata.category(letter)[0] != "M")


# Each is a list of patterns for a whole word, or for all the words run together.
_WORDS = {
    "x": r"x xcoord\w* coord\w*x xpos posx easting rechtswert",
    "y": r"y ycoord\w* coord\w*y ypos posy northing hochwert",
    "z": r"z zcoord\w* coordz zpos posz",
    "lat": r"lat lats lat+itud\w* \w+latitude breite\w* breedte\w* bredd\w* szerokość šířka "
    "szélesség enlem leveys(aste)? lintang vĩđộ широта πλάτος 北?[纬緯]度?(坐标)? 위도 (خط)?ال?عرض "
    "अक्षांश ละติจูด רוחב",
    "lon": r"lon lons long lng lngs longs longt?itud\w* \w+longitude lä?e?nge lä?e?ngengrad "
    "lengte(graad)? l[eæa]ngde?grad długość délka hosszúság boylam pituus(aste)? bujur kinhđộ "
    "до[лв]гота μήκος [东東]?[经經経]度?(坐标)? 경도 (خط)?ال?طول देशांतर ลองจิจูด אורך",
    "from": "from source src origin orig start tail inputid departure von de desde origen origem "
    "origine départ da partenza van z od skąd от откуда из 起点 出发地? 出発地? 출발지? u i a "
    r"(city|node|town|place|point|location|vertex|stop|stadt|ville)[1ai]",
    "to": "to target dst dest destination end head targetid arrival nach ziel à hasta destino "
    "destinazione arrivée arrivo para naar do dokąd до куда 终点 目的地 到着地? 도착지? v j b "
    r"(city|node|town|place|point|location|vertex|stop|stadt|ville)[2bj]",
    "distance": r"dist|distan\w* entfernung\w* distanz\w* afstand odległość dystans расстояние "
    r"距离 距離 거리 km kms kilomet\w* miles? mi mileage met(er|re)s?",
    "cost": "weights? w d costs? length länge value",
    "time": r"\w*times? durations? min mins minutes? seconds? secs? hours? dauer zeit durée tiempo",
    "name": "name city town place capital label location stadt ort ville ciudad",
    "places": r"coord\w* points? locations? cities nodes? stops? places? positions? sites? towns? "
    "customers? waypoints? vertices pos xy geometry wkt geo gps",
    "title": "coordinates points cities locations stops places nodes tsp data instance problem",
    "roads": "edges? roads? links? arcs?",
    "minutes": "m mins? minutes? minuten minutos",
    "seconds": "s secs? seconds? sekunden segundos",
    "hemisphere": r"ns ew we hemi\w* dir direction ref",
}
_PATTERNS = {role: re.compile(folded("|".join(words.split()))) for role, words in _WORDS.items()}


@lru_cache(maxsize=1024)
def words(heading: str) -> tuple[str, ...]:
    """Return a heading's words, those of snake_case and camelCase too. A sentence has none."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:120])
    found = re.findall(r"[^\W_]+", folded(parted))
    return tuple(found) if len(found) < 7 else ()


def fit(role: str, heading: str) -> int:
    """Return 2 if the heading, less its unit, means that role; 1 if one of its words does; or 0."""
    bare = words(re.sub(r"(?<=.)[(\[].*", "", heading[:120]))
    if _PATTERNS[role].fullmatch("".join(bare)):
        return 2
    # A short word such as "de" or "a" names an end of a road only by itself.
    among = (word for word in bare if len(word) > 2 or word == "to" or role not in ("from", "to"))
    if role in ("lat", "lon", "distance", "time"):  # as in "x (lon)" and "road (km)"
        among = (word for word in words(heading))
    return int(any(map(_PATTERNS[role].fullmatch, among)))


def pair_order(heading: str) -> tuple[str, ...]:
    """Return the two axes that one heading names, as lat_lon does, in its order; or none."""
    together = "".join(words(heading))
    if found := re.search(r"(lat)(?:itude)?s?(?:and)?(?:lon|lng)|(?:lon|lng)\w{0,9}lat", together):
        return ("lat", "lon") if found[1] else ("lon", "lat")
    return ("x", "y") if tuple(together) == ("x", "y") else ()
