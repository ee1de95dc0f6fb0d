"""The model file: a zip of ``model.json`` and ``.npy`` arrays. Opening one never runs code."""

from __future__ import annotations

import io
import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, Notice
from ..estimators.ippbayes import IPPBayes
from ..estimators.maxbayes import MaxBayes
from ..estimators.presence_only import PresenceEstimator
from ..models.terms import Design
from ..version import __version__

FORMAT, FORMAT_VERSION = "credible-maps model", 1
_ESTIMATORS: dict[str, type[PresenceEstimator]] = {"MaxBayes": MaxBayes, "IPPBayes": IPPBayes}
_ARRAYS = ("chains", "mode", "totals", "map_draws")
_LARGEST_MEMBER = 2**30


def save_model(model: PresenceEstimator, path: str | os.PathLike[str]) -> None:
    """Write a fitted model. The same model always gives the same bytes."""
    model.require_fit()
    description = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "written_by": __version__,
        "estimator": next(name for name, kind in _ESTIMATORS.items() if isinstance(model, kind)),
        "settings": {field.name: getattr(model, field.name) for field in fields(model)},
        "terms": model.design_.to_json(),
        "study_area_km2": model.study_area_,
        "statistics": model.statistics_,
        "sampling": model.sampling_,
        "warnings": [asdict(notice) for notice in model.warnings_],
        "context": model.context_,
    }
    members = {"model.json": json.dumps(description, indent=1, default=_plain).encode()}
    for name in _ARRAYS:
        stream = io.BytesIO()
        np.save(stream, getattr(model, f"{name}_"), allow_pickle=False)
        members[f"{name}.npy"] = stream.getvalue()
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)


def load_model(path: str | os.PathLike[str]) -> PresenceEstimator:
    """Open a model file, ready to predict."""
    try:
        with zipfile.ZipFile(path) as archive:
            description = json.loads(_member(archive, "model.json"))
            _check_format(description, Path(path).name)
            arrays = {
                name: np.load(io.BytesIO(_member(archive, f"{name}.npy")), allow_pickle=False)
                for name in _ARRAYS
            }
        return _assemble(description, arrays)
    except InputError:
        raise
    except FileNotFoundError as error:
        raise InputError(f"There is no model file {os.fspath(path)}. Check the path.") from error
    except (
        OSError,
        EOFError,
        LookupError,
        MemoryError,
        RuntimeError,
        TypeError,
        ValueError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise InputError(
            f"“{Path(path).name}” is damaged, or is not a Credible Maps model ({error}). "
            "Use another copy, or fit the model again."
        ) from error


def _plain(value: Any) -> Any:
    """Make JSON of the other types that a notebook user may give as settings."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return dict(value) if isinstance(value, Mapping) else list(value)


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    if archive.getinfo(name).file_size > _LARGEST_MEMBER:
        raise ValueError(f"{name} is too large")
    return archive.read(name)


def _check_format(description: Any, file_name: str) -> None:
    if description["format"] != FORMAT:
        raise ValueError("unknown format")
    if description["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"“{file_name}” was saved by a newer Credible Maps ({description.get('written_by')}) "
            f"than this one ({__version__}). Update Credible Maps to open it."
        )


def _assemble(description: dict[str, Any], arrays: dict[str, Any]) -> PresenceEstimator:
    model = _ESTIMATORS[description["estimator"]](**description["settings"])
    design = Design.from_json(description["terms"])
    chains, mode, totals, map_draws = (arrays[name].astype(float) for name in _ARRAYS)
    if (
        mode.shape != (len(design.names),)
        or chains.shape != (*totals.shape, *mode.shape)
        or map_draws.shape[1:] != (len(mode) + len(design.class_terms),)
        or len(map_draws) < 2
        or not all(np.isfinite(array).all() for array in arrays.values())
    ):
        raise ValueError("its draws do not fit its terms")
    model.design_, model.chains_, model.mode_ = design, chains, mode
    model.totals_, model.map_draws_ = totals, map_draws
    model.study_area_ = float(description["study_area_km2"])
    model.statistics_, model.sampling_ = description["statistics"], description["sampling"]
    model.warnings_ = [Notice(**notice) for notice in description["warnings"]]
    model.context_ = description["context"]
    return model
