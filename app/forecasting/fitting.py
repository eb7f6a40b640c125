"""Stage lives in the contract."""

from app.forecasting.contract import Stage

__all__ = ["Stage"]
