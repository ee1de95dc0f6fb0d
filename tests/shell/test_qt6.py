"""What can be known of the shell on Qt 6 without a QGIS that is built on it."""

import ast
import re
import subprocess
import sys

from support import ROOT

SHELL = sorted(
    path for folder in ("plugin", "algorithms", "ui") for path in (ROOT / folder).glob("*.py")
)
MYPY = """
[mypy]
check_untyped_defs = True
strict_optional = False
ignore_missing_imports = True
[mypy-crediblemaps.engine.*]
follow_imports = skip
"""
ONLY_IN_QT5 = """from qgis.PyQt.QtCore import QRegExp, Qt
from qgis.PyQt.QtWidgets import QDialog
Qt.AlignLeft
QDialog().exec_()
QDialog().setWindowFlags(0)
"""


def nodes(kind):
    trees = (ast.parse(path.read_text()) for path in SHELL)
    return [node for tree in trees for node in ast.walk(tree) if isinstance(node, kind)]


def test_every_name_enum_and_call_of_qt_fits_pyqt6(tmp_path):
    (tmp_path / "crediblemaps").symlink_to(ROOT)
    (tmp_path / "mypy.ini").write_text(MYPY)
    (tmp_path / "control.py").write_text(ONLY_IN_QT5)
    # On Qt 6, qgis.PyQt hands on PyQt6's modules, whose wheel describes them to mypy.
    (tmp_path / "qgis" / "PyQt").mkdir(parents=True)
    (tmp_path / "qgis" / "__init__.pyi").write_text("def __getattr__(name): ...")
    for module in {node.module or "" for node in nodes(ast.ImportFrom)}:
        if module.startswith("qgis.PyQt."):
            name = module.split(".")[2]
            (tmp_path / "qgis" / "PyQt" / f"{name}.pyi").write_text(f"from PyQt6.{name} import *")
    packages = [f"--package=crediblemaps.{name}" for name in ("plugin", "algorithms", "ui")]
    words = [sys.executable, "-m", "mypy", "--module=control", *packages]
    said = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=False).stdout
    faults = re.findall(r"^.* error: .*\[(?:attr-defined|arg-type|call-overload)\]$", said, re.M)
    assert [line[:12] for line in faults] == [f"control.py:{row}" for row in (1, 3, 4, 5)], said


def test_the_shell_takes_qt_only_from_qgis_and_never_calls_exec_():
    modules = [node.module or "" for node in nodes(ast.ImportFrom)]
    modules += [alias.name for node in nodes(ast.Import) for alias in node.names]
    assert not [name for name in modules if name.startswith(("PyQt", "sip"))]
    assert not {"exec_", "print_"} & {node.attr for node in nodes(ast.Attribute)}


def test_the_enums_of_qgis_are_scoped(qgis):
    pairs = {
        (node.value.id, node.attr)
        for node in nodes(ast.Attribute)
        if isinstance(node.value, ast.Name) and node.value.id.startswith(("Qgs", "Qgis"))
    }
    control = ["QgsWkbTypes", "NoGeometry"]
    assert qgis.script("unscoped_enums.py", pairs=[control, *pairs])["unscoped"] == [control]
