"""Makes every level add up: a given total shared out downwards, and groups summed upwards."""
