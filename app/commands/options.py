"""The options that commands share."""

import json
from dataclasses import asdict, dataclass
from typing import Annotated, Any, Literal

import typer

from app.commands.failures import Misuse

SERVICE, FILE, GRID = "The service", "How to read the file", "The grid"
MODEL = "How to forecast a file"
DEFAULT_URL = "http://127.0.0.1:8000"


def described(metavar: str | None, help: str, panel: str | None = None, *names: str) -> Any:
    """With names and no metavar it is a switch, which Typer would label <bool>."""
    metavar = metavar or ("" if names else None)
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=panel, show_default=False)


GridName = Annotated[str, typer.Argument(metavar="GRID", help="The grid's name.")]
AsJson = Annotated[bool, described(None, "Print JSON, for scripts.", None, "--json")]
MethodOptions = Annotated[
    list[str] | None, described("NAME=VALUE", "An option of the method. Repeatable.", None, "--option")
]


def given(group: Any) -> dict[str, Any]:
    """The options of a group that the user set."""
    return {name: value for name, value in asdict(group).items() if value not in (None, [], ())}


def method_options(pairs: list[str] | None) -> dict[str, Any]:
    """A value is JSON where it can be, and text otherwise."""
    options = {}
    for pair in pairs or []:
        name, equals, text = pair.partition("=")
        if not (name and equals):
            raise Misuse(f"--option takes NAME=VALUE, such as seed=1, not {pair!r}.")
        try:
            options[name] = json.loads(text, parse_constant=str)
        except ValueError:
            options[name] = text
    return options


def locations_of(texts: list[str]) -> list[dict[str, Any]]:
    """Each is LAT,LON or NAME=LAT,LON. A place with no name is called by its number."""
    locations: list[dict[str, Any]] = []
    for number, text in enumerate(texts, 1):
        name, _, position = text.rpartition("=")
        try:
            latitude, longitude = map(float, position.split(","))
        except ValueError:
            latitude = longitude = float("nan")
        if not (abs(latitude) <= 90 and abs(longitude) <= 180):
            raise Misuse(f"--location takes degrees north and east, such as 38.7,-9.1, not {text!r}.")
        if name in [location["name"] for location in locations]:
            raise Misuse(f"Two locations are called {name!r}. Give each a name of its own.")
        locations.append({"name": name or f"place {number}", "latitude": latitude, "longitude": longitude})
    return locations


@dataclass(frozen=True)
class Output:
    as_json: AsJson = False
    as_csv: Annotated[bool, described(None, "Print CSV, for scripts and spreadsheets.", None, "--csv")] = (
        False
    )

    def __post_init__(self) -> None:
        if self.as_json and self.as_csv:
            raise Misuse("Give either --json or --csv, not both.")


@dataclass(frozen=True)
class GridChoices:
    timezone: Annotated[str | None, described("ZONE", "The grid's zone, such as Europe/Berlin.", GRID)] = None
    holidays: Annotated[
        str | None, described("PLACE", "Whose holidays it keeps, such as BR or BR-SP.", GRID)
    ] = None
    resolution: Annotated[str | None, described("STEP", "PT5M to PT1H. Default: the file's.", GRID)] = None
    grid_unit: Annotated[
        str | None, described("UNIT", "Of forecasts: W to GW. Default: the file's.", GRID)
    ] = None

    def settings(self) -> dict[str, Any]:
        return {name.removeprefix("grid_"): value for name, value in given(self).items()}


@dataclass(frozen=True)
class Modelling:
    weather: Annotated[
        str | None, described("FILE", "Temperatures or other drivers, past and forecast.", MODEL)
    ] = None
    location: Annotated[
        list[str] | None,
        described("LAT,LON", "Fetch this place's weather from Open-Meteo. Repeatable.", MODEL, "--location"),
    ] = None
    method: Annotated[str | None, described("NAME", "Default: auto.", MODEL)] = None
    option: Annotated[
        list[str] | None, described("NAME=VALUE", "An option of the method. Repeatable.", MODEL, "--option")
    ] = None


@dataclass(frozen=True)
class Reading:
    """The reader's options. They are spelt out, as importing the reader would slow down --help."""

    file_timezone: Annotated[
        str | None, described("ZONE", "The zone of stamps with no offset, if it is not the grid's.", FILE)
    ] = None
    summer_time: Annotated[
        bool | None,
        described(
            None, "Whether the stamps follow the clock changes.", FILE, "--summer-time/--standard-time"
        ),
    ] = None
    stamp: Annotated[
        Literal["start", "end"] | None, described(None, "The edge that a stamp marks.", FILE)
    ] = None
    interval: Annotated[str | None, described("STEP", "The readings' length, such as PT15M.", FILE)] = None
    unit: Annotated[
        str | None, described("UNIT", "Of the file's values: W to GW, or Wh to GWh.", FILE, "--unit")
    ] = None
    day_first: Annotated[
        bool | None,
        described(None, "Whether 01/06 is in June or in January.", FILE, "--day-first/--month-first"),
    ] = None
    date: Annotated[str | None, described("DATE", "The day, if the file has only times.", FILE)] = None
    filler: Annotated[
        Literal["first", "second"] | None, described(None, "Which of two spring hours to leave out.", FILE)
    ] = None
    time_column: Annotated[str | None, described("HEADER", "The column of stamps.", FILE)] = None
    node_column: Annotated[
        list[str] | None, described("HEADER", "The column of node names. Repeatable.", FILE)
    ] = None
    value_column: Annotated[str | None, described("HEADER", "The column of values.", FILE)] = None
    ignore_column: Annotated[
        list[str] | None, described("HEADER", "A column to leave out. Repeatable.", FILE)
    ] = None
    node: Annotated[
        str | None, described("NAME", "Names a file's one series; in a forecast, also picks one node.", FILE)
    ] = None
    ignore_node: Annotated[
        list[str] | None, described("NAME", "A series to leave out. Repeatable.", FILE)
    ] = None
    total: Annotated[str | None, described("NAME", "The series that is the metered total.", FILE)] = None
    decimal: Annotated[Literal["point", "comma"] | None, described(None, "The decimal mark.", FILE)] = None
    missing: Annotated[
        list[str] | None, described("TEXT", "Stands for no value, as -9999 may. Repeatable.", FILE)
    ] = None
    encoding: Annotated[str | None, described("NAME", "The text's encoding, such as cp1251.", FILE)] = None
    sheet: Annotated[str | None, described("NAME", "The one sheet, or file of a zip, to read.", FILE)] = None
    samples: Annotated[
        bool | None, described(None, "Whether a value holds until the next.", FILE, "--samples/--intervals")
    ] = None
    cumulative: Annotated[
        bool | None,
        described(None, "The values are an energy register's.", FILE, "--cumulative/--no-cumulative"),
    ] = None
    rollover: Annotated[float | None, described("VALUE", "Where the register returns to zero.", FILE)] = None
    publisher: Annotated[str | None, described("NAME", "Whose conventions apply, or none.", FILE)] = None

    def query(self) -> dict[str, Any]:
        return {name.removeprefix("file_"): value for name, value in given(self).items()}
