"""Spatial fields: on a mesh (SPDE), on nearest neighbours (NNGP) and on a lattice (CAR)."""
