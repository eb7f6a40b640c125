from datetime import datetime

from tests.meterfiles.helpers import lines, load, refusal, values


def at(text):
    return int(datetime.fromisoformat(text).timestamp())


def issued(file, name):
    found = file.issues[name]
    return list(zip(found.issued_at, found.values.starts, found.values.values, strict=True))


def test_each_row_of_drivers_keeps_its_own_issue_time():
    text = lines(
        "timestamp,issued_at,temperature,wind",
        "2024-01-02T01:00Z,2024-01-01T12:00Z,7,",
        "2024-01-02T00:00Z,2024-01-01T00:00Z,5,1",
        "2024-01-02T01:00Z,2024-01-01T00:00Z,6,2",
    )
    file = load(text, kind="driver")
    assert issued(file, "temperature") == [
        (at("2024-01-01T00:00Z"), at("2024-01-02T00:00Z"), 5),
        (at("2024-01-01T00:00Z"), at("2024-01-02T01:00Z"), 6),
        (at("2024-01-01T12:00Z"), at("2024-01-02T01:00Z"), 7),
    ]
    assert values(file) == {"temperature": [5, 7], "wind": [1, 2]}


def test_two_issues_of_the_autumn_hour_are_not_taken_for_its_two_passes():
    rows = [f"t,2024-10-27 0{hour}:00,2024-10-2{day} 12:00,{day}" for day in (5, 6) for hour in (1, 2)]
    file = load(lines("driver,timestamp,issued_at,value", *rows), kind="driver", zone="Europe/Berlin")
    assert issued(file, "t")[-1] == (at("2024-10-26T10:00Z"), at("2024-10-27T00:00Z"), 6)


def test_issue_time_that_is_only_a_date_counts_from_its_end():
    file = load(lines("timestamp,issued_at,t", "2024-01-02T00:00Z,2024-01-01,5"), kind="driver", node="air")
    assert issued(file, "air")[0][0] == at("2024-01-02T00:00Z")


def test_row_without_an_issue_time_or_with_two_values_in_one_issue_is_refused():
    start = ("timestamp,issued_at,t", "2024-01-02T00:00Z,2024-01-01T00:00Z,5")
    assert "row 3" in refusal(lines(*start, "2024-01-02T01:00Z,,5"), kind="driver")
    assert "two different" in refusal(lines(*start, "2024-01-02T00:00Z,2024-01-01T00:00Z,6"), kind="driver")
