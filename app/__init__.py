"""Nodalcast: day-ahead load forecasts for a grid and each of its nodes."""

import zoneinfo

# Time zones come from the tzdata package alone. Hosts' own data differs, and so would their clock changes.
zoneinfo.reset_tzpath(())
zoneinfo.ZoneInfo.clear_cache()
