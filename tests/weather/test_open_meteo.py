import json
import logging
import time

import numpy as np
import pytest

from app.settings import Settings
from app.timeseries.arrays import DAY, HOUR
from app.weather.limits import MemoryLedger, Pacer
from app.weather.open_meteo import OpenMeteo
from app.weather.provider import Place, WeatherRefused, WeatherUnavailable
from tests.weather.stand_in import irradiance, refusal, temperature

LISBON, PORTO = Place("Lisbon", 38.7, -9.1), Place("Porto", 41.2, -8.6)
KEY = "s3cret/key+1"


def provider(url, ledger=None, **settings):
    return OpenMeteo(
        Settings(_env_file=None, open_meteo_url=url, **settings), Pacer(ledger or MemoryLedger())
    )


def test_instants_and_the_hour_before_both_become_means_of_the_hour_after_their_stamp(stand_in):
    weather = provider(stand_in.url).history(LISBON, (19000, 19002))
    starts = 19000 * DAY + HOUR * np.arange(48)
    assert weather["temperature"].starts[:48].tolist() == starts.tolist()
    assert weather["temperature"].values[:48] == pytest.approx(temperature(starts + HOUR / 2), abs=0.05)
    assert weather["irradiance"].values[:48] == pytest.approx(irradiance(starts + HOUR), abs=0.01)


def test_several_places_take_one_request_and_each_counts_as_the_provider_counts_it(stand_in):
    ledger = MemoryLedger()
    assert len(provider(stand_in.url, ledger).forecast([LISBON, PORTO], 1, 10)) == 2
    provider(stand_in.url, ledger).history(LISBON, (19000, 19727))
    assert [cost for _, cost in ledger.calls] == [2, 52]
    assert stand_in.requests[0]["latitude"] == "38.7000,41.2000"


def changed(reply, part, **entries):
    return 200, json.dumps(reply | {part: reply[part] | entries})


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda reply: (200, json.dumps(reply)[:999]), "cut short"),
        (lambda reply: (200, json.dumps([reply, reply])), "holds 2 places"),
        (lambda reply: (200, "{}"), "lacks 'hourly'"),
        (lambda reply: (200, "7"), "cannot be used"),
        (lambda reply: changed(reply, "hourly", cloud_cover=[1.0]), "one value for each hour"),
        (lambda reply: changed(reply, "hourly", time=reply["hourly"]["time"][:24]), "not the hours"),
        (lambda reply: changed(reply, "hourly_units", temperature_2m="°F"), "is in °F"),
        (lambda reply: refusal(429, "Too many concurrent requests"), "429: Too many concurrent"),
        (lambda reply: (503, "<html>"), "503: Service Unavailable"),
    ],
)
def test_unusable_reply_is_tried_again_and_then_named(stand_in, spoil, cause):
    stand_in.spoil = lambda _, reply: spoil(reply)
    with pytest.raises(WeatherUnavailable, match=cause):
        provider(stand_in.url).forecast([LISBON], 1, 3)
    assert len(stand_in.requests) == 3


def test_passing_overload_is_ridden_out(stand_in):
    stand_in.spoil = lambda *_: len(stand_in.requests) == 1 and refusal(503, "Overloaded")
    [weather] = provider(stand_in.url).forecast([LISBON], 1, 3)
    assert weather["wind"].ends[-1] > time.time() + DAY


def test_key_is_sent_and_reaches_no_error_or_log(stand_in, caplog):
    caplog.set_level(logging.DEBUG)
    stand_in.spoil = lambda request, _: refusal(400, f"The key {request['apikey']} is not valid")
    with pytest.raises(WeatherRefused, match=r"The key \[key\] is not valid"):
        provider(stand_in.url, open_meteo_key=KEY).forecast([LISBON], 1, 3)
    assert [request["apikey"] for request in stand_in.requests] == [KEY]
    assert "apikey" in caplog.text
    assert "s3cret" not in caplog.text


def test_key_selects_the_customer_hosts():
    """Only the addresses are built: nothing is sent."""
    assert provider(None).url_of("archive-api", "archive") == "https://archive-api.open-meteo.com/v1/archive"
    customer = provider(None, open_meteo_key=KEY)
    assert customer.url_of("api", "forecast") == "https://customer-api.open-meteo.com/v1/forecast"
