"""A rough threshold from a few frames, for the links that the EXIT analysis does not model."""

import math
from dataclasses import replace

from smnuc.base.snr import MAX_SNR_DB
from smnuc.campaign.search import rough_threshold_db
from smnuc.model.link import Link
from smnuc.model.receiver import LINEAR_DETECTORS

_SEED, _USES, _PRECISION_DB = 1 << 41, 7800, 0.1


def needs_trial(link: Link) -> bool:
    return link.receiver.detector in LINEAR_DETECTORS or link.signal_set.span > 1


def tried_db(link: Link, below_db: float) -> float:
    """Where frames begin to decode, or infinity if that is not below `below_db`.

    As the analysis does, it takes one transmission with a known h, in fading that averages out.
    """
    from smnuc.engine.execution import run_chunk

    channel = replace(link.channel, coherence=1, coherence_uses=0)
    if channel.is_tdl:
        channel = replace(channel, fading="rayleigh", delay_spread_ns=0, doppler_hz=0, scs_khz=15)
    link = replace(
        link, channel=channel, receiver=replace(link.receiver, harq=1, estimator="ideal")
    )
    frames = math.ceil(_USES / link.channel_uses)

    def decodes(snr_db: float) -> bool:
        return len(run_chunk(link, snr_db, _SEED, 0, frames).failures) < frames

    high = min(below_db, MAX_SNR_DB)
    if not decodes(high):
        return math.inf
    step, low = 1.0, min(high - 1, rough_threshold_db(link))
    while low > -MAX_SNR_DB + 2 * step and decodes(low):
        high, low, step = low, low - 2 * step, 2 * step
    while high - low > _PRECISION_DB:
        middle = (low + high) / 2
        low, high = (low, middle) if decodes(middle) else (middle, high)
    return low
