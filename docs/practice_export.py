"""Prints eight weeks of made-up readings, up to the last full hour, in the style of a utility's export."""

import math
import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

ZONE = ZoneInfo("Europe/Berlin")
HOURS = 8 * 7 * 24
# Each feeder's mean load in kW, the hour of its peak, and its load at weekends over that on weekdays.
FEEDERS = {
    "Harbour": (4200, 11, 0.6),
    "Old Town": (2600, 18, 1.0),
    "Hillside": (1800, 19, 1.1),
    "Airport": (3100, 14, 0.9),
}


def main() -> None:
    noise = random.Random(0)
    end = datetime.now(UTC).replace(minute=0, second=0, microsecond=0)
    print("Date;Time;Feeder;Energy (kWh)")
    for hours_ago in range(HOURS, 0, -1):
        start = (end - timedelta(hours=hours_ago)).astimezone(ZONE)
        for feeder, (mean, peak_hour, weekend) in FEEDERS.items():
            load = mean * (1 + 0.3 * math.cos(2 * math.pi * (start.hour - peak_hour) / 24))
            load *= (weekend if start.weekday() >= 5 else 1) * noise.gauss(1, 0.02)
            print(f"{start:%d.%m.%Y;%H:%M};{feeder};" + f"{load:.1f}".replace(".", ","))


if __name__ == "__main__":
    main()
