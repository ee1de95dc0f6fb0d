"""What QGIS looks for in a plugin."""


def classFactory(iface: object) -> object:
    """Return the plugin."""
    from .plugin.language import follow_qgis

    follow_qgis()  # Before any module that holds texts is imported.
    from .plugin.main import CredibleMapsPlugin

    return CredibleMapsPlugin(iface)
