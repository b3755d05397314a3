"""The settings of a design that its method and objective never look at."""

from smnuc.model.frame import Frame
from smnuc.model.notes import idle_settings
from smnuc.model.receiver import Receiver
from smnuc.model.settings import flag_of
from smnuc.optimiser.settings import Design
from smnuc.schemes.mimo import OFDM_IM


def unused_settings(design: Design) -> list[str]:
    """One sentence for each setting that is not the default, and yet changes nothing."""
    default = Design(frame=Frame(0))
    notes = idle_settings(design.channel, design.nt)

    def note(reason: str, *names: str) -> None:
        for name in names:
            if getattr(design, name) != getattr(default, name):
                notes.append(f"{flag_of(name, Design)} has no effect {reason}")

    if not design.scheme.startswith(("gsm", OFDM_IM)):
        note("except on gsm, gsm-same and ofdm-im", "active")
    if design.scheme != OFDM_IM:
        note("except on ofdm-im", "subcarriers")
    if design.nt == 1:
        note("on one transmit antenna, but to turn its phase", "hop")
    one_round = design.snr_db is not None or design.objective == "min-distance"
    if design.used_method == "gradient":
        note("on the gradient method", "particles", "generations", "xi_db")
    else:
        note("on a swarm", "starts")
        if one_round:
            note("on a single swarm", "xi_db")
        if design.finalists:
            note("on a swarm, unless it is 0", "finalists")
    receiver, reason = design.receiver, "without a coded simulation"
    if design.simulates:
        if receiver.estimator == "pilots":
            notes.append("--estimator has effect only on the coded simulation: the search knows h")
        if receiver.harq > 1:
            notes.append(
                "--harq has effect only on the coded simulation, which seeks the BLER after the "
                "last transmission: the search is for the first"
            )
        return notes

    if not design.for_outage:
        note(f"{reason}, except on the exit objective in slow fading", "target_bler")
    if design.used_objective != "exit":
        for name in ("coherence", "coherence_uses", "delay_spread_ns", "doppler_hz", "scs_khz"):
            if getattr(design.channel, name) != getattr(default.channel, name):
                notes.append(f"{flag_of(name)} has no effect on this objective {reason}")
    if one_round:
        if receiver != Receiver():
            notes.append(f"the receiver's options have no effect on this objective {reason}")
        return notes
    if receiver.estimator == "pilots":
        notes.append(f"--estimator has no effect {reason}: the analysis knows h")
    if receiver.harq > 1:
        notes.append(f"--harq has no effect {reason}: the analysis is of the first transmission")
    if receiver.decoder != "sum-product":
        notes.append(f"--decoder has no effect {reason}: the analysis is of sum-product")
    if receiver.turbo > 1 and receiver.demapper != "log-map":
        notes.append(f"--demapper has no effect {reason}: the analysis of rounds is of log-MAP")
    elif receiver.demapper == "fixed":
        notes.append(f"--demapper fixed has no effect {reason}: the analysis is of max-log")
    return notes
