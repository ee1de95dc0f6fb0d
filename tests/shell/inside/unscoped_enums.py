"""Tell which attributes of QGIS's classes are members of an enum, without the enum's name."""

from enum import Enum

import qgis.core
import qgis.gui
from harness import REQUEST, answer


def is_member(owner, name):
    value = getattr(getattr(qgis.core, owner, None) or getattr(qgis.gui, owner), name, None)
    return isinstance(value, (int, Enum)) and type(value) is not int


answer({"unscoped": [pair for pair in REQUEST["pairs"] if is_member(*pair)]})
