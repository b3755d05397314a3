"""Which column of a table is which. Each one is used, named in a note, or refused."""

import logging

import numpy as np

from smnuc.base.errors import InputError, suggestion
from smnuc.formats.readers.arrays import describe
from smnuc.formats.readers.cells import is_placeholder
from smnuc.formats.tables.columns import Column, bit_matrix, guess_roles
from smnuc.formats.tables.ignored import note_ignored
from smnuc.formats.tables.names import (
    DERIVED,
    KNOWN_NAMES,
    SETTINGS,
    Claim,
    is_bit_name,
    name_key,
    role_of,
)
from smnuc.model.limits import USUAL_ANTENNA_COUNTS

_log = logging.getLogger(__name__)
_ADVICE = "name them label, antenna, re, im, or constellation, alpha"
_WORDS = {
    "labels": "label",
    "antennas": "antenna",
    "points_re": "re",
    "points_im": "im",
    "points": "point",
}

Claims = dict[Column, tuple[str, Claim]]


def assign_roles(columns: list[Column], source: str) -> dict[str, Column]:
    """Map each role to the column that has it."""
    columns = _with_bits_joined(columns)
    claims = {column: found for column in columns if (found := _claim(column))}
    if len(columns) == 1:
        claims = {column: found for column, found in claims.items() if found[1] == Claim.SURE}
    _settle_double_meanings(claims)
    if not any(role.startswith(("points", "constellation")) for role, _ in claims.values()):
        columns = _find_points(columns, claims, source)
    roles = _surest({column: found for column, found in claims.items() if found[0] != "labels"})
    _drop_spare_forms(roles, claims)
    points = next((roles[r] for r in sorted(roles)[::-1] if r.startswith(("po", "co"))), None)
    if points is None:
        kinds = "; ".join(
            c.fault or (str(c) if c.places else describe(c.title, c.values)) for c in columns[:5]
        )
        raise InputError(f"it has no points ({kinds or 'it is empty'}): {_ADVICE}")
    count = points.values.size // (1 + points.is_pairs)
    unused = [column for column in columns if column not in roles.values()]
    if labels := _find_labels(unused, claims, count, source):
        roles["labels"] = labels
        unused.remove(labels)
    for column in unused:
        _check_ignorable(column, roles, count)
    for column in unused:
        note_ignored(column, count, source, roles.get("labels"))
    return roles


def _claim(column: Column) -> tuple[str, Claim] | None:
    # In text, a column without a name is an index.
    found = role_of(column.title) if column.title or len(column.places) == 1 else None
    if found is None or (found[0] in SETTINGS and column.places):
        return None
    # A word or a single number, as in `mapping = 'gray'` or `bits = 3`, describes the table.
    single = column.values.size <= 1 and not column.places
    if found[0] == "labels":
        fractions = (
            column.is_numeric and (column.values != np.round(column.values.real + 0.0)).any()
        )
        return None if single or (fractions and found[1] < Claim.SURE) else found
    numbers = column.is_numeric or column.is_spoilt
    return None if found[1] < Claim.SURE and (single or not numbers) else found


def _with_bits_joined(columns: list[Column]) -> list[Column]:
    """The columns, with b0, b1, ... as one."""
    bits = [column for column in columns if is_bit_name(column.title)]
    if joined := bit_matrix(bits, ", ".join(column.title for column in bits)):
        return [joined, *(column for column in columns if column not in bits)]
    return columns


def _settle_double_meanings(claims: Claims) -> None:
    """Decide on the names whose meaning depends on the other columns."""
    by_key = {name_key(column.title): column for column in claims}
    x, y = by_key.get("x"), by_key.get("y")
    has_re = any(role == "points_re" for role, _ in claims.values())
    if x and y and not x.is_complex and x.is_vector:
        claims[x] = "points_re", Claim.LIKELY if has_re else Claim.SURE
    elif y and not has_re:
        del claims[y]
    for key in ("i", "symbol", "symbols", "sym", "point", "value", "s"):
        if (column := by_key.get(key)) is None or column not in claims:
            continue
        rivals = ("points_re",) if key == "i" else ("points", "points_re", "constellation")
        numbered = column.as_permutation() is not None or column.could_be_antennas()
        if (numbered or not column.is_numeric) and any(
            role in rivals for other, (role, _) in claims.items() if other is not column
        ):
            claims[column] = "labels", Claim.INDEX


def _find_points(columns: list[Column], claims: Claims, source: str) -> list[Column]:
    """Claim the points among columns of unknown names. Returns the columns, perhaps split up."""
    free = [column for column in columns if column not in claims]
    unnamed = [column for column in free if is_placeholder(name_key(column.title))]
    lists = [column for column in free if column.is_numeric and column.values.size > 1]
    if len(unnamed) > 1 and all(column.is_vector for column in unnamed):
        tried, shape = [unnamed], f"{len(unnamed)} columns without names are"
    elif len(lists) == 1 and not lists[0].is_vector:
        tried = _split(lists[0])
        shape = f"{lists[0]} of shape {lists[0].values.shape} is"
        unnamed = lists
    else:
        likely = [column for column in lists if column.is_complex or column.is_pairs]
        likely = [column for column in likely if not column.is_bit_matrix] or lists
        if len(likely) == 1 and (len(lists) == 1 or not likely[0].places or likely[0].is_complex):
            claims[likely[0]] = "points", Claim.LIKELY
            _log.info("%s: %s is read as the points", source, likely[0])
        return columns
    roles, *others = list(filter(None, map(guess_roles, tried))) or [[]]
    # Two rows of four may be two labels, or the re and im of four points about the origin.
    if not roles or (others and len(roles) == 4 and _is_centred(others[0])):
        raise InputError(
            f"{shape} ambiguous: {_ADVICE} (in a header, or as the arrays of a .npz or .mat file)"
        )
    readings = ", ".join(f"{column} as {_WORDS.get(role, role)}" for role, column in roles)
    _log.info("%s: the columns have no names, and are read so: %s", source, readings)
    if roles[-1][0] == "points_im" and roles[-1][1].could_be_probabilities:
        _log.warning(
            "%s: %s sums to 1, but is read as im; if it holds probabilities, name it probability",
            source,
            roles[-1][1],
        )
    claims |= {column: (role, Claim.LIKELY) for role, column in roles if role != "index"}
    return [*(c for c in columns if c not in unnamed), *(column for _, column in roles)]


def _is_centred(roles: list[tuple[str, Column]]) -> bool:
    points = set(zip(*(column.values.tolist() for _, column in roles), strict=True))
    centred = all(abs(column.values.sum()) < 1e-9 for _, column in roles)
    return centred and len(points) == roles[0][1].values.size


def _split(matrix: Column) -> list[list[Column]]:
    """A matrix as its columns, and as its rows."""
    values = np.squeeze(matrix.values)
    ways = {"column": values.T, "row": values} if values.ndim == 2 else {}
    return [
        [Column(f"{word} {at + 1}", vector, matrix.places) for at, vector in enumerate(vectors)]
        for word, vectors in ways.items()
        if len(vectors) <= 16
    ]


def _surest(claims: Claims) -> dict[str, Column]:
    roles: dict[str, Column] = {}
    for column, (role, claim) in sorted(claims.items(), key=lambda item: -item[1][1]):
        if role in roles and claims[roles[role]][1] == claim:
            raise InputError(f"{roles[role]} and {column} both name the {role}")
        roles.setdefault(role, column)
    return roles


def _drop_spare_forms(roles: dict[str, Column], claims: Claims) -> None:
    """Of the forms in which the points are given, keep those with the surest names."""
    forms = [
        ["points"],
        ["points_re", "points_im"],
        ["constellation"],
        ["constellation_re", "constellation_im"],
        ["points_magnitude", "points_degrees", "points_radians", "points_phase"],
    ]
    given = [found for form in forms if (found := [role for role in form if role in roles])]
    sureness = [
        # Magnitude and phase are often only a remark beside re and im.
        max(claims[roles[role]][1] for role in form) - (form[0] in forms[-1])
        for form in given
    ]
    for form, sure in zip(given, sureness, strict=True):
        for role in form if sure < max(sureness) else ():
            del roles[role]


def _find_labels(columns: list[Column], claims: Claims, count: int, source: str) -> Column | None:
    found: dict[Claim, list[Column]] = {}
    for column in columns:
        role, claim = claims.get(column, ("", Claim.LIKELY))
        labels = column.as_permutation()
        complete = labels is not None and labels.size == count
        # A column that is called labels must be valid, but an index may count something else.
        named = claim == Claim.SURE or (claim == Claim.LIKELY and column.is_numeric)
        named = named or column.is_spoilt or _is_nearly_complete(column, count)
        if (role == "labels" and (named or complete)) or (complete and column.is_bit_matrix):
            found.setdefault(claim, []).append(column)
    if not found:
        return None
    surest = found[max(found)]
    if max(found) <= Claim.INDEX:
        surest = [column for column in surest if not column.counts_rows()] or surest
    column, *rivals = surest
    for rival in rivals:
        labels, others = column.as_permutation(), rival.as_permutation()
        if labels is None or others is None or not np.array_equal(labels, others):
            raise InputError(f"{column} and {rival} both name the labels, and differ: keep one")
    if column.is_bit_matrix:
        _log.info("%s: %s is read as each point's bits, most significant first", source, column)
    elif max(found) < Claim.SURE:
        _log.info("%s: %s is read as the label of each point", source, column)
    return column


def _is_nearly_complete(column: Column, count: int) -> bool:
    """Whether it is out of order and holds most labels, as labels with a slip in them do."""
    if not column.is_numeric or column.values.size != count or count < 4:
        return False
    values = column.values.real.ravel().astype(float)
    in_range = np.isin(values, np.arange(count + 1)).all()
    return bool(in_range and 2 * np.unique(values).size > count and (np.diff(values) < 0).any())


def _check_ignorable(column: Column, roles: dict[str, Column], count: int) -> None:
    """Refuse an unused column that may well be a part of the table that is missing."""
    if name_key(column.title) in DERIVED or column.values.size < 2:
        return
    beside = column.values.size == count and column.is_vector
    labels = column.as_permutation() if beside else None
    hint = suggestion(column.title[:60], KNOWN_NAMES)
    doubts = {
        "the labels": "labels" not in roles and labels is not None and any(np.diff(labels) < 0)
    }
    if not any(role.startswith(("antennas", "alpha")) for role in roles):
        short = (
            column.values.size in USUAL_ANTENNA_COUNTS and column.is_numeric and column.is_vector
        )
        doubts["the antennas"] = beside and (
            (labels is None and column.could_be_antennas()) or "'antenna" in hint
        )
        doubts["alpha"] = short and (
            column.is_complex or "'alpha" in hint or (bool(column.places) and not beside)
        )
    points = roles.get("points") or roles.get("constellation")
    if points and not points.is_complex and points.is_vector and beside:
        negative = column.is_numeric and bool((column.values.real < 0).any())
        doubts["the imaginary part"] = negative or column.is_spoilt
    for what in (what for what, doubt in doubts.items() if doubt):
        raise InputError(
            f"{column} is not a known name (label, antenna, re, im, point, constellation, alpha), "
            f"and may be {what}: rename or remove it{hint}"
        )
