"""A market may set a price per submarket and load level. Its node is then named `SUBMARKET/LEVEL`."""


def submarket_and_level(node: str) -> tuple[str, str | None]:
    """A name with no slash is a submarket with one price."""
    submarket, _, level = node.rpartition("/")
    return (submarket, level) if submarket else (node, None)
