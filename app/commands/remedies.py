"""The service names its remedies as routes and query options. Here they become commands and flags."""

import re

from app.commands.failures import flag
from app.commands.options import Reading

_REMEDIES = {
    r"Create it with PUT /v1/grids/.*": "`nodalcast grids` lists them, and `nodalcast upload` creates one.",
    r"POST /v1/grids/(.+)/trainings": r"`nodalcast train \1`",
    r"to POST /v1/grids/(.+)/readings": r"with `nodalcast upload \1 FILE`",
    r"GET /v1/grids/(.+)/nodes lists them": r"`nodalcast forecast \1 --csv` has them all",
    r"GET /v1/grids/(.+)/uploads": r"`nodalcast uploads \1`",
    r"GET /v1/grids/(.+)/notices": r"`nodalcast notices list \1`",
    r"`strict`": "--strict",
    r"GET /v1/grids/(.+)/issued-forecasts": r"`nodalcast issued list \1`",
    r"with PUT /v1/grids/(.+)/weather": r"with `nodalcast weather \1 --location LAT,LON`",
    r"with DELETE /v1/grids/(.+)/weather": r"with `nodalcast weather \1 --off`",
    r"GET /v1/grids/(.+)/drivers": r"`nodalcast drivers list \1`",
    r"with PATCH on the driver": "with `nodalcast drivers set`",
    r"GET /v1/keys": "`nodalcast keys list`",
    r"^grid(s\.\d+)?: String should match .*": "A grid's name is up to 100 letters, digits, spaces and _ . -",
    r"There is no such route.*": "The service has no such route. Check that --url is its address alone.",
    r"See /v1/methods": "See `nodalcast methods`",
    r"Send an API key in the header .*": "The service needs an API key. Set NODALCAST_KEY, or give --key.",
    r"Send it to the grid's route without": "Send it without",
    r"Set `day_first`( to true or false)?": "Give --day-first or --month-first",
    r"set `day_first`": "give --day-first or --month-first",
    r"Save it with PUT /sources/.*": "`nodalcast sources save` saves one.",
    r"Send it to the grid's /drivers route": "Upload it with --drivers",
    r"set `summer_time` to false": "give --standard-time",
    r"set `cumulative` to false": "give --no-cumulative",
    r"set `prefer` to into or node": "give --prefer into or --prefer node",
    r"`timezone`": "--file-timezone",
}


def reworded(message: str) -> str:
    for remedy, command in _REMEDIES.items():
        message = re.sub(remedy, command, message)
    names = "|".join(Reading.__annotations__)
    return re.sub(f"`({names})`", lambda option: flag(option[1]), message)
