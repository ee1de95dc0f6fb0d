"""Points, rasters, CRSs and grids. Every check on a user's files happens here, once."""
