"""The sections of /docs, in an order in which their examples work."""

GRIDS = "1. Grids"
UPLOADS = "2. Readings and drivers"
NODES = "3. Nodes and classes"
TRAINING = "4. Training and jobs"
FORECASTS = "5. Forecasts"
CHECKING = "6. Accuracy and data quality"
RUNNING = "7. Models and schedules"
REMOVING = "8. Removing parts of a grid"
REMOVING_GRID = "9. Removing a grid"
SERVICE = "10. Health and keys"

SECTIONS = [
    {"name": GRIDS, "description": "Start here. Each example works as it stands, from top to bottom."},
    {
        "name": UPLOADS,
        "description": "To pick a file, choose `multipart/form-data` as the request body's type.",
    },
    {"name": NODES},
    {"name": TRAINING, "description": "Wait for the training's job to succeed before you go on."},
    {"name": FORECASTS},
    {"name": CHECKING},
    {"name": RUNNING},
    {"name": REMOVING},
    {"name": REMOVING_GRID},
    {"name": SERVICE, "description": "Once a key exists, every request needs one: use **Authorize** above."},
]
