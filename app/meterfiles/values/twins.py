"""Leave out the series that the recipe names, and those that measure another's load again."""

from collections import defaultdict

import numpy as np

from app.meterfiles.upload import Channel, Upload, listed, quoted


def without_ignored(channels: list[Channel], upload: Upload) -> list[Channel]:
    ignored = set(upload.recipe.ignore_node)
    upload.skip("named in ignore_node", sum(len(one.values) for one in channels if one.name in ignored))
    unknown = sorted(ignored - {channel.name for channel in channels})
    if unknown and not upload.recipe.layouts:
        upload.warn(f"`ignore_node` names {listed(unknown)}, which the file does not have.")
    return [channel for channel in channels if channel.name not in ignored]


def without_twins(channels: list[Channel], upload: Upload) -> list[Channel]:
    """A check meter or a net stream gives way, for as long as the stream that it yields to has readings."""
    if not any(channel.yields_to or channel.outranks for channel in channels):
        return channels
    kept = {id(channel): channel for channel in channels}
    by_name: dict[str, list[int]] = defaultdict(list)
    for channel in channels:
        by_name[channel.name].append(id(channel))
    # An export yields to a net stream only where that is still there, so exports come last.
    for channel in sorted(channels, key=lambda channel: channel.is_export):
        rest = channel
        for better in (kept[key] for name in channel.yields_to for key in by_name.get(name, ())):
            stamps = better.stamps[~np.isnan(better.values)]
            is_twin = (rest.stamps >= stamps.min(initial=2**62)) & (rest.stamps <= stamps.max(initial=0))
            if is_twin.any():
                rest = rest.taken(~is_twin)
                upload.skip("the same load as another series", int(is_twin.sum()))
                upload.warn(
                    f"{quoted(channel.name)} measures the same load as {quoted(better.name)}, and was left "
                    f"out. To read it instead, name {quoted(better.name)} in `ignore_node`.",
                    "twins",
                )
        kept[id(channel)] = rest
        if len(rest.stamps):
            _doubt_beside_stored(rest, set(by_name), upload)
    return [channel for channel in kept.values() if len(channel.stamps)]


def _doubt_beside_stored(channel: Channel, uploaded: set[str], upload: Upload) -> None:
    known, stored = upload.destination.known_intervals, upload.destination.stored
    if channel.name in known or upload.recipe.node is not None:
        return
    span = int(channel.stamps.min()), int(channel.stamps.max()) + 1
    for name in (*channel.yields_to, *channel.outranks):
        if name in known and name not in uploaded and (stored is None or len(stored(name, *span))):
            why = (
                f"{quoted(channel.name)} measures load that the stored {quoted(name)} does too, so it would "
                "count twice. Name it in `ignore_node`, or delete the stored node."
            )
            upload.doubt("ignore_node", "", [channel.name], why)
