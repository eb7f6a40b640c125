import signal

from tests.clients import Grid
from tests.commands.running import as_json, as_rows, refusal, run
from tests.servers import NODALCAST, Process, eventually


def test_training_takes_a_method_and_an_end_and_becomes_active(service):
    grid = Grid(service.client).fill()
    result = as_json("train", grid.name, "--method", "naive-day", "--until", "2024-01-10T00:00")
    [model] = grid.get("/models")["models"]
    assert grid.get()["active_model"] == result["model_id"]
    assert (model["method"], model["data_end"]) == ("naive-day", "2024-01-10T00:00:00+00:00")


def test_method_options_reach_the_service(service):
    grid = Grid(service.client).fill()
    assert "options.seed" in refusal(1, "train", grid.name, "--method", "mlp-rbf", "--option", "seed=many")
    assert "NAME=VALUE" in refusal(2, "train", grid.name, "--option", "seed")
    assert "seed" in run("methods").stdout


def test_failed_job_has_its_own_exit_code(service):
    grid = Grid(service.client)
    grid.upload({"north": [1, 2, *[None] * 200, 3, 4]})
    assert "The training failed" in refusal(5, "train", grid.name)


def test_backtest_table_and_csv_show_the_reports_figures(service):
    grid = Grid(service.client).fill()
    command = (
        "backtest",
        grid.name,
        "--method",
        "naive-day",
        "--start",
        "2024-01-12",
        "--issue-time",
        "9:00",
    )
    [outcome, _] = as_json(*command)["methods"]
    lines = run(*command).stdout.splitlines()
    assert "3 forecasts made at 09:00, for 2024-01-12 to 2024-01-14" in lines[0]
    assert ["naive-day", f"{outcome['total']['mape']:.2f}"] in [line.split()[:2] for line in lines]
    wapes = {row["node"]: float(row["wape"]) for row in as_rows(*command) if row["method"] == "naive-day"}
    assert wapes == {"total": outcome["total"]["wape"]} | {
        name: scores["wape"] for name, scores in outcome["nodes"].items()
    }


def test_backtest_option_can_be_for_one_of_the_methods(service):
    grid = Grid(service.client).fill()
    command = ("backtest", grid.name, "--start", "2024-01-14", "--option", "grnn.window_days=10")
    assert "--method grnn" in refusal(2, *command)
    report = as_json(*command, "--method", "naive-day", "--method", "grnn")
    windows = {outcome["method"]: outcome["options"].get("window_days") for outcome in report["methods"]}
    assert (windows["grnn"], windows["naive-day"]) == (10, None)


def test_ctrl_c_while_waiting_cancels_the_job(locked_server, tmp_path):
    grid = Grid(locked_server.client).fill()
    settings = {"url": locked_server.url, "key": locked_server.settings["admin_key"]}
    with Process(tmp_path, [NODALCAST, "train", grid.name], **settings) as command:
        eventually(lambda: grid.get("/jobs")["jobs"])
        command.process.send_signal(signal.SIGINT)
        assert command.process.wait(60) == 130
    assert [job["status"] for job in grid.get("/jobs")["jobs"]] == ["cancelled"]
    assert "Traceback" not in command.log.read_text()
