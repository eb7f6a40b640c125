"""ARIMA models: statsforecast estimates them, and a recursion over plain arrays forecasts with them."""
