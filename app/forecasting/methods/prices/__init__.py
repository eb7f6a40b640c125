"""The methods for price grids: `auto`, Pereira Junior's three, and the parts that they share."""
