"""One saved model of each kind, on the virtual species' rasters."""

from functools import cache

import numpy as np

from credible_maps import run

from .files import UTM, write_raster
from .virtual import SHAPE, World, rough, write_csv

TOOLS = {
    "ippbayes": {},
    "maxent": {"replicates": 4},
    "ensemble": {"methods": ["maxent", "svm"]},
    "presence-absence": {"spatial": "spde", "mesh_edge": 5000},
    "spatial-regression": {"transform": "log", "limit": [25], "mesh_edge": 3000},
    "proportions": {"maximum": 100, "fields": "mean"},
    "kriging": {"level": 0.9},
}


class Fitted:
    """Fits on demand, into ``folder / tool``. Temperatures are in tenths of a degree."""

    def __init__(self, folder):
        self.folder, self.world = folder, World(folder)
        world = self.world
        self.warmth = (200 + 30 * world.warmth).astype(np.float32)
        self.rasters = [write_raster(world.rasters["warmth"], self.warmth), world.rasters["rain"]]
        self.surface = 3 + 0.3 * world.warmth + 0.4 * rough(world.generator, 4)
        cells, columns = world.draw(np.ones(SHAPE), 150)
        noisy = self.surface.ravel()[cells] + world.generator.normal(0, 0.1, 150)
        values = {"amount": np.exp(noisy), "cover": np.clip(np.round(70 * noisy - 160), 0, 100)}
        self.samples = write_csv(folder / "samples.csv", x=columns["x"], y=columns["y"], **values)
        self.presences, self.surveys = (
            world.points("records", world.intensity, 200),
            world.surveys(200),
        )
        self.model = cache(self._fit)

    def _fit(self, tool):
        data = {
            "presence-absence": {"samples": self.surveys, "response": "found"},
            "proportions": {"samples": self.samples, "response": "cover"},
            **{
                name: {"samples": self.samples, "response": "amount"}
                for name in ("spatial-regression", "kriging")
            },
        }.get(tool, {"presences": self.presences})
        run(
            tool,
            out=self.folder / tool,
            **data,
            covariates=self.rasters,
            crs=UTM,
            folds=0,
            **TOOLS[tool],
        )
        return self.folder / tool / "model.credible"

    def warmer(self, folder, values):
        """Return the rasters with other temperatures."""
        folder.mkdir(exist_ok=True)
        return [write_raster(folder / "warmth.tif", values), self.rasters[1]]
