"""What each kind of estimator puts in a model file, and how it is made again from that."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np

from ..fields.shape import Shape
from ..models.hyperparameters import Hyper, HyperPrior
from ..models.response import ResponseScale

State = dict[str, Any]
"""JSON values and arrays, by name."""

_PRESENCE_ARRAYS = ("chains", "mode", "totals", "map_draws")
_COMPONENT_ARRAYS = ("fixed", "nodes", "local", "curvature")
_FIELD = "field-"


def presence_state(model: Any) -> State:
    """Describe a fitted MaxBayes or IPPBayes."""
    arrays = {name: getattr(model, f"{name}_") for name in _PRESENCE_ARRAYS}
    return {"study_area_km2": model.study_area_, **arrays}


def restore_presence(model: Any, state: State) -> None:
    """Undo ``presence_state``."""
    chains, mode, totals, map_draws = (state[name] for name in _PRESENCE_ARRAYS)
    if (
        mode.shape != (len(model.design_.names),)
        or chains.shape != (*totals.shape, *mode.shape)
        or map_draws.shape[1:] != (len(mode) + len(model.design_.class_terms),)
        or len(map_draws) < 2
    ):
        raise ValueError("its draws do not fit its terms")
    model.chains_, model.mode_, model.totals_, model.map_draws_ = chains, mode, totals, map_draws
    model.study_area_ = float(state["study_area_km2"])


def surface_state(model: Any) -> State:
    """Describe a fitted SpatialRegression."""
    mixture = model.mixture_
    return {
        "response": asdict(model.response_),
        "prior": asdict(model.prior_),
        "field": model.field_,
        "typical_size": model.typical_size_,
        "hyperparameters": [asdict(component.hyper) for component in mixture.components],
        "weights": mixture.weights,
        "chains": model.chains_,
        "vectors": model.vectors_,
        "sites": model.sites_,
        **{_FIELD + name: value for name, value in mixture.field.state().items()},
        **{
            name: np.array([getattr(one, name) for one in mixture.components])
            for name in _COMPONENT_ARRAYS
        },
    }


def restore_surface(model: Any, state: State) -> None:
    """Undo ``surface_state``."""
    from ..fields import base, lattice, nngp, spde
    from ..inference.component import Component, Mixture

    kinds: tuple[Any, ...] = (
        base.NoField,
        spde.MeshField,
        lattice.LatticeField,
        nngp.NeighbourField,
    )
    own = {
        name.removeprefix(_FIELD): value for name, value in state.items() if name.startswith(_FIELD)
    }
    field = {kind.kind: kind for kind in kinds}[state["field"]["kind"]](**own)
    components = [
        Component(_hyper(**hyper), fixed, nodes, local, curvature, 0.0)
        for hyper, fixed, nodes, local, curvature in zip(
            state["hyperparameters"], *(state[name] for name in _COMPONENT_ARRAYS), strict=True
        )
    ]
    if (
        state["fixed"].shape[:2] != (len(state["weights"]), len(model.design_.names))
        or state["nodes"].shape[1:] != (len(field.nodes), state["fixed"].shape[2])
        or state["local"].shape[1]
        != (len(field.pairs) if isinstance(field, base.BasisField) else 1)
    ):
        raise ValueError("its posterior does not fit its terms and field")
    model.mixture_ = Mixture(field, components, state["weights"])
    model.response_, model.prior_ = ResponseScale(**state["response"]), HyperPrior(**state["prior"])
    model.field_, model.typical_size_ = state["field"], state["typical_size"]
    model.chains_, model.vectors_, model.sites_ = state["chains"], state["vectors"], state["sites"]


def _hyper(shape: dict[str, Any], dispersion: float) -> Hyper:
    return Hyper(Shape(shape["range"], shape["sd"], tuple(shape["stretch"])), dispersion)
