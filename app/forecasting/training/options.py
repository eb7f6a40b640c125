"""Checks a user's choice of method and options."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from app.errors import InvalidInput
from app.forecasting.inputs.dataset import Quantity
from app.forecasting.methods import method_named


def checked_options(method: str, options: Mapping[str, Any], quantity: Quantity) -> dict[str, Any]:
    """The options with their defaults filled in."""
    chosen = method_named(method)
    if quantity not in chosen.quantities:
        raise InvalidInput(f"The method {method!r} does not suit a {quantity} grid. See /v1/methods.")
    try:
        checked: dict[str, Any] = chosen.options.model_validate(options).model_dump(mode="json")
    except ValidationError as error:
        faults = "; ".join(
            f"{'.'.join(map(str, ('options', *e['loc'])))}: {e['msg']}" for e in error.errors()
        )
        raise InvalidInput(f"The options do not suit {method!r}. {faults}. See /v1/methods.") from None
    return checked
