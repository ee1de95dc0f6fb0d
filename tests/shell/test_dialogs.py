"""Every tool's dialog in the real desktop: what is in sight, and what its choices give."""

import os

import pytest

from credible_maps.catalogue import TOOLS, Kind, dialogs
from credible_maps.catalogue.choice_labels import choice_label


@pytest.fixture(scope="module")
def seen(qgis):
    return qgis.desktop("every_dialog.py", pictures=os.environ.get("CREDIBLE_MAPS_TEST_PICTURES"))


@pytest.mark.parametrize("tool", TOOLS, ids=lambda tool: tool.name)
def test_a_dialog_shows_at_most_ten_inputs_with_all_that_are_needed(seen, tool):
    inputs = seen[tool.identifier]["inputs"]
    assert len(inputs) <= 10
    assert {option.parameter for option in tool.options if option.required} <= set(inputs)
    assert seen[tool.identifier]["outputs"] == ["FOLDER"]
    for option in (one for one in tool.options if dialogs.alternative(tool, one)):
        assert "optional" not in inputs[option.parameter]


@pytest.mark.parametrize("tool", TOOLS, ids=lambda tool: tool.name)
def test_choices_show_labels_and_give_their_values(seen, tool):
    found = seen[tool.identifier]
    for option in (one for one in tool.options if one.kind is Kind.CHOICE and not one.hidden):
        value = option.dialog_default or option.default
        assert found["values"][option.parameter] == value
        label = choice_label(option, value) if value else "Not set"
        assert found["texts"][option.parameter] == label
        labels = {choice_label(option, one) for one in option.choices}
        assert len(labels) == len(option.choices)
        assert labels.isdisjoint({*option.choices} - {"g/kg", "mg/kg"})


def test_what_most_runs_need_is_in_sight(seen):
    assert {"CRS", "BUFFER", "PREVALENCE"} <= set(seen["maxbayes"]["inputs"])
    assert "SCENARIOS" in seen["predict"]["inputs"]
    assert seen["maxbayes"]["topics"][:4] == [
        "The data",
        "The map",
        "The model",
        "The spatial field",
    ]


def test_a_dialog_takes_given_choices_by_name(seen):
    values, texts = seen["given"]["values"], seen["given"]["texts"]
    assert (values["TRANSFORM"], texts["TRANSFORM"]) == ("log", "Logarithm")
    assert (values["METHODS"], texts["METHODS"]) == ([3, 7], "Kriging, Random forest")
    assert seen["elsewhere"] == {"batch": "blocks", "model": "blocks"}
