"""Drawing a study's samples, which are the same for every table row, grid point and model."""

import hashlib
from collections.abc import Sequence

from ..errors import InputError, note, warn
from ..scenarios.parameters import Floats
from .draws import fit_scores, sobol_points
from .file import Study, StudyFile, uncertain_names


def check_samples_are_set(file: StudyFile) -> None:
    if (uncertain := uncertain_names(file.document)) and not file.setting("samples"):
        raise InputError(f"{uncertain[0]} is uncertain, so the study needs samples. Add samples = 1024 at the top.")


def draw_samples(studies: Sequence[Study], fitted: Sequence[bool]) -> tuple[list[dict[str, Floats]], dict[str, str]]:
    """Each model's draws, and a digest of the points. Each uncertain parameter takes one of their dimensions."""
    file = studies[0]
    uncertain = [name for name in uncertain_names(file.document) if any(name in own.uncertain for own in studies)]
    if not uncertain and not any(fitted):
        if file.setting("samples"):
            warn("samples is set, but nothing is uncertain, so every sample will be the same.")
        return [{} for _ in studies], {}
    if any(fitted):
        note("Each asset's shape and scale are drawn from the covariance of its fit.")
    points = sobol_points(file.setting("samples"), len(uncertain) + 2 * any(fitted), file.setting("seed", 0))
    draws = [
        {name: law.quantiles(points[uncertain.index(name)]) for name, law in study.uncertain.items()}
        | (fit_scores(points[-2:]) if is_fitted else {})
        for study, is_fitted in zip(studies, fitted, strict=True)
    ]
    return draws, {"sample points": hashlib.sha256(points.tobytes()).hexdigest()}
