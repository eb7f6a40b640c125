"""Places in, drivers out. A file per provider; nothing here knows the database."""
