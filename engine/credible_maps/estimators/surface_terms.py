"""The fixed effects of a regression on a surface: its design, interactions and groups."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy

from ..arrays import POSITION, Floats, Integers
from ..model.effects.field import FIELD
from ..model.fixed import Fixed, Group, coefficient_sds
from ..model.interactions import Interactions
from ..model.latent_model import Block, Model
from ..model.likelihood import Additive, Likelihood
from ..model.parameters import PenalisedComplexity, PriorScales
from ..model.priors import NormalPrior, with_own_priors
from ..model.response import ResponseScale
from ..model.terms import Design
from ..model.values import Observations
from ..posterior.mixture import Mixture
from ..posterior.sliced import SlicedPosterior
from .places import Places

RESPONSE, PRESENCE = "response", "presence"  # The names of blocks.
DESIGN, JOINT, GROUPS = "design", "joint", "groups"  # And of fixed effects.
_SAMPLES_FOR_CURVE = 50  # With fewer for each, all curves share one smoothness.
_LARGE_SD = PenalisedComplexity(2.0)  # On the link's scale, or in sds of the response.


@dataclass(frozen=True)
class SurfaceTerms:
    """``shrunk`` slopes share a learned sd. ``groups`` numbers the samples that err together."""

    design: Design
    samples: Places
    shrunk: bool = False
    joint: Interactions | None = None
    groups: Integers | None = None

    def model(
        self,
        name: str,
        response: ResponseScale,
        data: Observations,
        chosen: Integers,
        own: Mapping[str, Sequence[float]] | None = None,
    ) -> Model:
        """Return the model of some samples, without its field. ``own`` are the user's priors."""
        family, seen = response.family, response.standardised(data[chosen])
        rows = rows_at(self.samples[chosen], self.design, self.joint)
        if self.groups is not None:
            rows[GROUPS] = 1.0 * (self.groups[chosen, None] == np.arange(self.groups.max() + 1))
        effects = [self.coefficients(response, own or {})]
        effects += [exchangeable(key, rows[key].shape[1]) for key in (JOINT, GROUPS) if key in rows]
        level = float(np.abs(seen.values).mean())
        if family.has_zeros:  # Amounts come in any unit, so the search starts from their mean.
            effects[0] = replace(effects[0], level=np.log(level))
        block = Block(name, family, seen, rows, ((DESIGN, JOINT, GROUPS, FIELD),), chosen)
        return Model(tuple(effects), (block,), PriorScales(level=level))

    def interactions(self, values: Floats) -> Interactions:
        """Return a surface that changes fastest along the covariates that go with the values."""
        matrix, ranks = self.samples.matrix, scipy.stats.rankdata(values)
        ranks, relevance = (ranks - ranks.mean()) / np.linalg.norm(ranks - ranks.mean()), {}
        for term, span in self.design.spans():
            own = matrix[:, span][:, : None if term in self.design.class_terms else 4]
            own = np.column_stack([matrix[:, 0], own])
            relevance[term.covariate] = float(np.linalg.norm(own @ np.linalg.lstsq(own, ranks)[0]))
        return Interactions.of(self.design, matrix, relevance)

    def describe(self, posterior: Mixture | SlicedPosterior, scale: float) -> dict[str, Any]:
        """Return what was learned of the terms, with sds in the response's ``scale``."""
        theta, found = posterior.components[0].theta, dict[str, Any]({"shrunk": self.shrunk})
        if self.joint:
            found["interaction_sd"] = scale * theta[JOINT]["sd"]
        if self.groups is not None:
            found |= {"groups": int(self.groups.max()) + 1, "group_sd": scale * theta[GROUPS]["sd"]}
        return found

    def coefficients(self, response: ResponseScale, own: Mapping[str, Sequence[float]]) -> Fixed:
        """Return the design's effect."""
        design, family = self.design, response.family
        effect = Fixed.of(DESIGN, design, prior_sds(design, family))
        if self.shrunk:
            splines = effect.groups
            if len(self.samples) < _SAMPLES_FOR_CURVE * len(splines):
                members = np.concatenate([np.arange(effect.size)[one.members] for one in splines])
                splines = [replace(splines[0], name="~", members=members)]
            effect = replace(effect, groups=shrinking_groups(design, splines, own))
        shift = response.shift * isinstance(family, Additive)
        standardised = {
            name: ((mean - shift * (name == "intercept")) / response.scale, sd / response.scale)
            for name, (mean, sd) in own.items()
        }
        return replace(effect, prior=with_own_priors(effect.prior, design, standardised))


def rows_at(places: Places, design: Design, joint: Interactions | None) -> dict[str, Floats]:
    """Return the columns of any places, which belong to no known group."""
    matrix = places.matrix if design is places.design else places.under(design)
    rows = {POSITION: places.positions, DESIGN: matrix}
    return rows | {JOINT: joint.matrix(matrix)} if joint else rows


def prior_sds(design: Design, family: Likelihood) -> Floats:
    """Return the sds of the standardised coefficients' priors, before any are learned."""
    return coefficient_sds(design, 10 if isinstance(family, Additive) else 5)


def exchangeable(name: str, size: int) -> Fixed:
    """Return coefficients around zero that share one learned sd."""
    prior = NormalPrior(np.eye(size), np.zeros(size), np.ones(size))
    return Fixed(name, prior, [Group("sd", slice(0, size), _LARGE_SD, 0.3)])


def shrinking_groups(
    design: Design, splines: Sequence[Group], own: Mapping[str, Sequence[float]]
) -> list[Group]:
    """Give one sd to all slopes, one to all squares, and one to the classes of each covariate."""
    members: dict[str, list[int]] = {}
    taken = {index for group in splines for index in np.arange(len(design.names))[group.members]}
    for term, span in design.spans():
        for order, index in enumerate(range(span.start, span.stop)):
            key = f"[{term.covariate}]" if term in design.class_terms else f"^{order + 1}"
            if index not in taken and design.names[index] not in own:
                members.setdefault(key, []).append(index)
    return [
        *splines,
        *(Group(key, np.array(some), _LARGE_SD, 0.3) for key, some in members.items()),
    ]
