"""Replies of the distance services of OSRM and Google, as plain matrices or lists of roads."""

from typing import Any

from tsp_encodings.errors import TSPError


def as_plain_table(reply: Any) -> Any:
    """Return a routing service's reply as a plain table.

    Any other document comes back as it is.
    """
    try:
        if isinstance(reply, list) and any(
            "destinationIndex" in each for each in reply[:3] if isinstance(each, dict)
        ):
            return {"directed": True, "routes": list(map(_route, reply))}
        if isinstance(reply, dict) and "origin_addresses" in reply:
            _check_same(reply["origin_addresses"], reply["destination_addresses"])
            return {"names": reply["origin_addresses"]} | {
                f"{kind}s": [
                    [each.get(kind, {}).get("value") for each in row["elements"]]
                    for row in reply["rows"]
                ]
                for kind in ("distance", "duration")
                if any(kind in each for row in reply["rows"] for each in row["elements"])
            }
        if isinstance(reply, dict) and {"code", "sources", "destinations"} <= reply.keys():
            _check_same(
                *([each["location"] for each in reply[k]] for k in ("sources", "destinations"))
            )
            return {key: reply[key] for key in ("distances", "durations") if key in reply}
    except (AttributeError, KeyError, TypeError):
        raise TSPError("The service's reply is incomplete. Fetch it again.") from None
    return reply


def _route(element: dict[str, Any]) -> dict[str, Any]:
    """Return one element of a route matrix, with all its fields.

    Google's Routes service leaves out every field that is 0.
    """
    exists = element.get("condition", "ROUTE_EXISTS") == "ROUTE_EXISTS"
    return {
        "from": element.get("originIndex", 0),
        "to": element.get("destinationIndex", 0),
        "distanceMeters": element.get("distanceMeters", 0) if exists else "inf",
    }


def _check_same(origins: list[Any], destinations: list[Any]) -> None:
    if origins != destinations:
        raise TSPError("The reply's origins are not its destinations. Ask for one list as both.")
