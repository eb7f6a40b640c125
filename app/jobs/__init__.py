"""The queue and schedules: the only part that imports the job engine."""
