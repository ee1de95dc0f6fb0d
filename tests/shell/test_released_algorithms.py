"""Scripts and models written against a release find all that they name."""

from support.interface import breaks, released


def test_every_algorithm_keeps_its_parameters_choices_and_outputs(qgis):
    pinned = released("qgis")
    # The release declared these two as rasters, and returned numbers under their names.
    pinned["crediblemaps:predict"]["outputs"] |= {"MEAN": "outputNumber", "CHANGE": "outputNumber"}
    present = qgis.script("interface.py")
    for algorithm in (*pinned.values(), *present.values()):  # Parameters are given by name.
        algorithm["required"] = " ".join(sorted(algorithm["required"].split()))
    assert breaks(pinned, present) == []
