"""Whether the frames of a link differ from each other, or each meets all of the fading."""

from smnuc.model.channel import Channel
from smnuc.model.frame import Frame
from smnuc.model.limits import is_large_array

# More fades than this in a frame average out.
MOST_FADES = 128


def fades_flatly(channel: Channel) -> bool:
    """Whether h holds for a fade of some length, which it does neither in AWGN nor on a grid."""
    return not channel.is_tdl and channel.fading != "awgn"


def fades_slowly(channel: Channel, frame: Frame, slots: int = 1) -> bool:
    """Whether a frame sees too few fades for them to average out."""
    if channel.is_tdl:
        return True
    fade = channel.fade_uses(slots)
    return frame.channel_uses <= MOST_FADES * fade and fade > slots and channel.fading != "awgn"


def is_slow(channel: Channel, frame: Frame, nt: int, hop: bool = False, slots: int = 1) -> bool:
    """Whether frames differ so much that the worst of them set the threshold."""
    # Independent Rayleigh fading has no direction, and hopping takes it from any channel.
    directed = channel.fading == "awgn" or channel.rician_k > 0 or channel.correlation != 0
    turns = channel.angle_deg == "random" and channel.spacing > 0 and nt > 1
    return fades_slowly(channel, frame, slots) or (directed and turns and not hop)


def ranks_frames(
    channel: Channel, frame: Frame, nt: int, hop: bool = False, slots: int = 1
) -> bool:
    """Whether an analysis looks at the worst frames. Those of a large array are near the mean."""
    return is_slow(channel, frame, nt, hop, slots) and not is_large_array(nt, channel.nr)
