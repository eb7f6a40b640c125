from tests.clients import Grid
from tests.commands.running import as_json, refusal, run, saved


def night(date, header="time,mill"):
    return saved("\n".join([header, *(f"{date} {hour}:00,2" for hour in range(24))]))


def test_source_saved_from_one_file_reads_the_next_and_refuses_another_layout(service):
    grid = Grid(service.client).name
    assert (
        "unit=kWh"
        in run("sources", "save", grid, "mill", "--like", night("31/01/2024"), "--unit", "kWh").stdout
    )
    upload = ("upload", grid, "--source", "mill", "--strict")
    assert as_json(*upload, night("01/02/2024"))["first"] == "2024-02-01T00:00:00+00:00"
    assert "no longer fits" in refusal(1, *upload, night("02/02/2024", "time,kiln"))
    assert "day_first=True" in run("sources", "list", grid).stdout
    run("sources", "delete", grid, "mill")
    assert "nodalcast sources save" in refusal(1, *upload, night("02/02/2024"))
