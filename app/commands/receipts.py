"""How a file was read, for people to check."""

from app.commands.terminal import Reply, counted, minute, some


def how_read(receipt: Reply, series: str = "node") -> dict[str, str]:
    read = receipt["interpretation"]
    columns = {
        f"{role.capitalize()} columns": some(names) for role, names in read["columns"].items() if names
    }
    skipped = "; ".join(f"{reason}: {count:,}" for reason, count in read["skipped"].items())
    names = [name for name in receipt["nodes"] if name != "total" or series != "node"] or receipt["nodes"]
    metered = "; and a metered total" if names != receipt["nodes"] else ""
    return {
        "Form": f"{read['format']}, {read['layout']}",
        **columns,
        "Stamps": f"the {read['stamp']} of each {read['interval']}; zone: {read['timezone']}",
        "Read as": (read["unit"] or "plain numbers") + (" (assumed)" if read["unit_assumed"] else ""),
        "Span": f"{minute(receipt['first'])} to {minute(receipt['last'])}",
        counted(len(names), series): some(names) + metered,
        "Skipped": skipped or "nothing",
    }


def grid_summary(settings: Reply) -> str:
    holidays = (
        f"holidays of {settings['holidays']}" if settings.get("holidays") else "no holidays (--holidays)"
    )
    return f"{settings['timezone']}, {settings['resolution']}, {settings['unit']}, {holidays}"
