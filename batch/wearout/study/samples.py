"""Drawing a study's samples, which are the same for every table row, grid point and model."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..errors import InputError, note, warn
from ..scenarios.parameters import Floats
from .correlations import copulas
from .draws import fit_scores, sobol_points
from .file import StudyFile, uncertain_names
from .inputs import Study


def check_samples_are_set(file: StudyFile) -> None:
    if (uncertain := uncertain_names(file.document)) and not file.is_sampled:
        raise InputError(f"{uncertain[0]} is uncertain, so the study needs samples. Add samples = 1024 at the top.")


def sample_count(studies: Sequence[Study]) -> int:
    """How many samples each case has; 1 if there are none."""
    lengths = (column.size for study in studies for column in study.drawn.values())
    return int(next(lengths, studies[0].setting("samples", 1)))


def values_at(
    study: Study, shares: Mapping[str, Floats], leader: str = "", in_place: bool = False
) -> dict[str, Floats]:
    """The uncertain inputs at independent shares of the unit interval, once those are correlated with the leader's.

    `in_place` writes each input over its shares, which halves the memory.
    """
    laws, joined = dict(study.uncertain), dict(shares)
    for copula in copulas(study, leader):
        joined |= copula.joined(shares)
        for name in laws.keys() & copula.names:
            if laws[name].parameter.choices:
                raise InputError(f"[correlations]: {name} is a word, which has no rank to correlate.")
            if laws[name].form == "choice":
                laws[name] = replace(laws[name], numbers=tuple(sorted(laws[name].numbers)))
    if not in_place:
        return {name: law.quantiles(joined[name]) for name, law in laws.items()}
    for name, law in laws.items():
        shares[name][:] = law.quantiles(joined[name])
    return {name: shares[name] for name in laws}


def drawn_digests(studies: Sequence[Study]) -> dict[str, str]:
    """A hash of what was read from `draws`, so that a run is not resumed with other samples."""
    columns = {name: column for study in studies for name, column in study.drawn.items()}
    content = b"".join(name.encode() + column.tobytes() for name, column in columns.items())
    return {"draws": hashlib.sha256(content).hexdigest()} if columns else {}


def draw_samples(studies: Sequence[Study], fitted: Sequence[bool]) -> tuple[list[dict[str, Floats]], dict[str, str]]:
    """Each model's draws, and a digest of the points. Each uncertain input takes one of their dimensions."""
    file = studies[0]
    used = {name for group in (*(s.uncertain for s in studies), *(c.names for c in copulas(file))) for name in group}
    uncertain = [name for name in uncertain_names(file.document) if name in used]
    if not uncertain and not any(fitted):
        if file.setting("samples"):
            warn("samples is set, but nothing is uncertain, so every sample will be the same.")
        return [dict(study.drawn) for study in studies], {}
    if any(fitted):
        note("Each asset's shape and scale are drawn from the covariance of its fit.")
    points = sobol_points(sample_count(studies), len(uncertain) + 2 * any(fitted), file.setting("seed", 0))
    shares, digest = dict(zip(uncertain, points, strict=False)), hashlib.sha256(points.data).hexdigest()
    draws = [
        values_at(study, shares, in_place=len(studies) == 1)
        | study.drawn
        | (fit_scores(points[-2:]) if is_fitted else {})
        for study, is_fitted in zip(studies, fitted, strict=True)
    ]
    return draws, {"sample points": digest}
