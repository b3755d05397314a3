"""What the columns and variables of a table may be called."""

import re
from enum import IntEnum


class Claim(IntEnum):
    """How surely a name gives its role. Where two columns have one role, the surer is used."""

    UNNAMED = 0
    INDEX = 1
    LIKELY = 2
    SURE = 3


SETTINGS = (
    "llr_scales",
    "bit_assignment",
    "feedback",
    "hop",
    "on_subcarriers",
    "shaping",
    "name",
    "provenance",
)
# Other people's files have columns called shaping.
SHAPING_NAME = "smnuc_shaping"
SETTING_KEYS = {
    role: (SHAPING_NAME if role == "shaping" else role).replace("_", "") for role in SETTINGS
}
CODEBOOK_NAMES = ("codewords", "codebook")
SLOT_NAMES = ("slot", "timeslot", "slotindex", "slotidx", "slotnumber", "slotno")
# What `smnuc export` adds for other tools.
DERIVED = ("reint", "imint", "scale", "wordlength", "conventions")

# In lower case and without punctuation.
_SURE = {
    "labels": "label labels bits bitlabel bitstring",
    "antennas": "antenna antennas ant tx antennaindex antennaidx txantenna",
    "points": "point points x symbol symbols value iq",
    "points_re": "re real i inphase realpart pointre xre rex",
    "points_im": "im imag imaginary q quadrature imagpart imaginarypart pointim xim imx",
    "constellation": "constellation const s",
    "constellation_re": "constellationre constellationreal sre sreal res",
    "constellation_im": "constellationim constellationimag sim simag ims",
    "alpha": "alpha alphas prescaling",
    "alpha_re": "alphare alphareal realpha",
    "alpha_im": "alphaim alphaimag imalpha",
} | SETTING_KEYS
_LIKELY = {
    "labels": "labeling labelling lbl lab lbin ldec bitlabels bitmap bitmapping bitmatrix "
    "bitpattern binary binarylabel binarylabels mapping gray graycode codeword",
    "antennas": "antidx antindex antid antennaid antennano antennanumber txant txidx txindex "
    "transmitantenna",
    "points": "z sym syms values coordinates constellationpoint constellationpoints signalset",
    "points_im": "y",
    "points_magnitude": "magnitude mag abs amplitude radius",
    "points_degrees": "phasedeg phasedegrees angledeg angledegrees thetadeg",
    "points_radians": "phaserad phaseradians anglerad angleradians thetarad",
    "points_phase": "phase angle theta",
}
_INDEX = {
    "labels": "index indices idx ind id n m k j no nr num number row symbolindex symbolidx symidx "
    "symbolnumber symbolno pointindex dec decimal map code word"
}
_NAMES = {
    word: (role, claim)
    for claim, spellings in ((Claim.INDEX, _INDEX), (Claim.LIKELY, _LIKELY), (Claim.SURE, _SURE))
    for role, words in spellings.items()
    for word in words.split()
}
KNOWN_NAMES = tuple(word for word, (_, claim) in _NAMES.items() if claim == Claim.SURE)
_PROBABILITY = re.compile(r"(?!.*(log|ln|cum|err)).*(prob(?![el])|pmf).*|priors?")
_PERHAPS_PROBABILITY = re.compile(
    r"p([arsx]|ofx)?|pdf|weights?|percent.*|likelihoods?|dist(ribution)?|(rel(ative)?)?freq(uency)?"
)
_PARTS = {"re": "(?:real|re|i)(?:part)?", "im": "(?:imaginary|imag|im|q)(?:part)?"}


def name_key(title: str) -> str:
    """A name in lower case, without punctuation and without the struct or group that holds it."""
    title = re.sub(r"^.*\.(?=[^\W\d])", "", title[:200])
    return re.sub(r"[\W_]", "", title.lower()).replace("\u03b1", "alpha")


def _as_part(key: str) -> tuple[str, Claim] | None:
    """Read a name such as real_alpha or symbol_q."""
    for part, word in _PARTS.items():
        for found in (re.fullmatch(f"{word}(.+)", key), re.fullmatch(f"(.+?){word}", key)):
            role = _NAMES.get(found[1], ("",))[0] if found else ""
            if role in ("points", "constellation", "alpha"):
                return f"{role}_{part}", Claim.LIKELY
    return None


def role_of(title: str) -> tuple[str, Claim] | None:
    """What a column of this name holds, if the name is known.

    >>> [role_of(title)[0] for title in ("Re(x)", "table.alpha.imag", "Q (V)", "Unnamed: 0")]
    ['points_re', 'alpha_im', 'points_im', 'labels']
    """
    key = name_key(title)
    if re.fullmatch(r"(unnamed\d*)?", key):
        return "labels", Claim.UNNAMED
    in_struct = name_key("".join(title.split(".")[-2:]))
    if in_struct.startswith(("alpha", "constellation")) and (part := _as_part(in_struct)):
        return part[0], Claim.SURE if in_struct in _NAMES else Claim.LIKELY
    if found := _NAMES.get(key) or _as_part(key):
        return found
    bare = _NAMES.get(
        name_key(re.sub(r"[(\[][^()[\]]*[)\]]$", "", title[:200]))
    )  # without its unit
    return bare and (bare[0], min(bare[1], Claim.LIKELY))


def probability_claim(title: str) -> Claim:
    """How surely a column of this name holds the probabilities."""
    key = name_key(title)
    if _PROBABILITY.fullmatch(key):
        return Claim.SURE
    return Claim.LIKELY if _PERHAPS_PROBABILITY.fullmatch(key) else Claim.UNNAMED


def is_bit_name(title: str) -> bool:
    """Whether the column holds one bit of the label, as b0 or bit_1 does."""
    return bool(re.fullmatch(r"(b|bits?|lbin|labels?)\d+|[ml]sb", name_key(title)))


def is_name(title: str) -> bool:
    """Whether the text could be a name in a header."""
    _, claim = role_of(title) or ("", Claim.UNNAMED)
    further = name_key(title) in (*DERIVED, "p", "prob", "probability", "probabilities", "pmf")
    return claim > Claim.UNNAMED or is_bit_name(title) or further


def is_key_name(title: str) -> bool:
    """Whether the text tells a header from a title such as "Gray code"."""
    role, claim = role_of(title) or ("", Claim.UNNAMED)
    return claim == Claim.SURE or role.endswith(("_re", "_im", "_degrees", "_radians", "_phase"))
