import json

import pytest

from tests.meterfiles.helpers import load, values

TIMES = ["2024-01-01T00:00Z", "2024-01-01T01:00Z"]
EPOCHS = [1704067200, 1704070800]
SERIES = {"north": [1, 2], "south": [3, 4]}
SHAPES = {
    "parallel arrays": {"generation_time": 0.2, "tags": ["x"], "time": TIMES, **SERIES},
    "chart": {"unix_seconds": EPOCHS, "series": [{"name": name, "data": SERIES[name]} for name in SERIES]},
    "keyed by time": {name: dict(zip(TIMES, SERIES[name], strict=True)) for name in SERIES},
    "rows keyed by time": {TIMES[0]: {"north": 1, "south": 3}, TIMES[1]: {"north": 2, "south": 4}},
    "split": {"columns": list(SERIES), "index": TIMES, "data": [[1, 3], [2, 4]]},
    "titled": [
        {"attributes": {"title": name, "values": [{"datetime": t, "value": v} for t, v in pairs]}}
        for name, pairs in ((name, zip(TIMES, SERIES[name], strict=True)) for name in SERIES)
    ],
    "beside its fields": {
        "fields": [{"id": "north", "type": "number"}],
        "records": [{"time": TIMES[0], "north": 1, "south": 3}, {"time": TIMES[1], "north": 2, "south": 4}],
    },
}


@pytest.mark.parametrize("shape", SHAPES)
def test_json_of_any_usual_shape_gives_the_same_readings(shape):
    file = load(json.dumps(SHAPES[shape]))
    assert values(file) == SERIES
    assert file.series["south"].starts.tolist() == EPOCHS


def test_of_two_sets_of_parallel_arrays_the_finer_is_read():
    document = {"daily": {"time": ["2024-01-01"], "high": [9]}, "hourly": {"time": TIMES, "air": [1, 2]}}
    assert values(load(json.dumps(document), kind="driver")) == {"hourly.air": [1, 2]}
