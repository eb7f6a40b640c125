"""Train a grid, and list the methods to do it with."""

import shlex
from typing import Annotated

from app.commands import terminal
from app.commands.connection import Connection
from app.commands.groups import with_groups
from app.commands.options import AsJson, GridName, MethodOptions, described, method_options
from app.commands.terminal import Reply, counted


@with_groups
def train(
    grid: GridName,
    *,
    method: Annotated[str, described("NAME", "Default: auto. `nodalcast methods` lists them.")] = "auto",
    options: MethodOptions = None,
    until: Annotated[str | None, described("TIME", "Train on the readings before this only.")] = None,
    as_json: AsJson = False,
    connection: Connection,
) -> None:
    """Train a model and make it the grid's active one. Ctrl-C cancels."""
    from app.commands.client import route

    request = {"method": method, "options": method_options(options), "until": until}
    with connection.open() as service:
        result = service.run_job(route("grids", grid, "trainings"), request, "Training")
    if as_json:
        terminal.write_json(result)
    else:
        terminal.say(f"Trained {result['method']} in {result['seconds']:.1f} s.")
        terminal.facts(
            {
                "Model": result["model_id"],
                "Validation": validation_summary(result["validation"]),
                "Next": f"nodalcast forecast {shlex.quote(grid)}",
            }
        )
    terminal.warn(result["warnings"])


def validation_summary(validation: Reply) -> str:
    errors = {"total MAPE": validation["total_mape"], "mean node WAPE": validation["node_wape"]}
    known = [f"{name} {error:.2f}%" for name, error in errors.items() if error is not None]
    return f"{', '.join(known)}, over {counted(validation['forecasts'], 'forecast')}" if known else "none"


@with_groups
def methods(*, as_json: AsJson = False, connection: Connection) -> None:
    """List the forecasting methods and their options."""
    with connection.open() as service:
        reply = service.get("methods")
    if as_json:
        terminal.write_json(reply)
        return
    for method in reply["methods"]:
        terminal.say(f"{method['name']} ({', '.join(method['quantities'])})")
        terminal.paragraph(method["description"])
        if names := list(method["options"].get("properties", {})):
            terminal.paragraph(f"Options: {', '.join(names)}")
