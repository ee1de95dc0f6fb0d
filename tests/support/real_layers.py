"""Each reference set that has points, as a user would load it, with the tool that suits it."""

from typing import NamedTuple


class Loaded(NamedTuple):
    table: str
    epsg: int
    field: str | None
    tool: str
    rasters: str = ""
    area: str = ""
    columns: str = "x y"


_REGRESSION = "spatial-regression"
SETS = {
    "aral": Loaded("aral.csv", 32640, "chl", _REGRESSION, area="water"),
    "bei": Loaded("points.csv", 32617, None, "ippbayes", "elev grad", "window"),
    "bradypus": Loaded(
        "presences.csv", 4326, None, "ippbayes", "bio1 bio12 biome", columns="lon lat"
    ),
    "carw": Loaded("presence_absence.csv", 5070, "detected", "presence-absence", "pcCon pcDec Lat"),
    "corn_yield": Loaded("yield.csv", 32615, "yield", _REGRESSION, area="field"),
    "de_pm10": Loaded("pm10.csv.gz", 32632, "pm10", "space-time"),
    "ebergoetzen": Loaded("augers.csv", 31467, "soil_type", "class-map", "elevation geology"),
    "edgeroi": Loaded("horizons.csv", 28355, "clay", "soil-profiles", "elevation wetness"),
    "gambia": Loaded("gambia.csv", 32628, "positive", _REGRESSION),
    "heaton": Loaded("train.csv.gz", 32615, "temp", _REGRESSION),
    "horseshoe": Loaded("samples.csv", 32631, "value", _REGRESSION, area="water"),
    "hubbard_brook": Loaded("visits.csv", 26919, "OVEN", "occupancy", "elevation"),
    "jura": Loaded("jura.csv", 4326, "Cd", _REGRESSION, "landuse rock", columns="lon lat"),
    "kda": Loaded("kda.csv", 22174, "LN_Kda", _REGRESSION),
    "meuse": Loaded("meuse.csv", 28992, "zinc", _REGRESSION, "dist ffreq soil", "boundary"),
    "nceas/SWI": Loaded("presences.csv.gz", 21781, None, "ippbayes"),
    "patterns/gorillas": Loaded("points.csv", 32632, None, "point-pattern", area="window"),
    "pcod": Loaded("pcod.csv", 32609, "density", "space-time", "depth"),
    "rongelap": Loaded("rongelap.csv", 32658, "count", _REGRESSION, columns="utm_x utm_y"),
    "villar_simulation": Loaded("presences_1000.csv", 32614, None, "ippbayes", "z1 z2"),
    "walker": Loaded("samples.csv", 32611, "V", _REGRESSION, area="site"),
    "zion_forest": Loaded("cells.csv", 26912, "forest", "proportions", "elevation slope"),
}
