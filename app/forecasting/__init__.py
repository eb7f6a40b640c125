"""Arrays in, arrays out. Knows no database, no HTTP and no clock."""
