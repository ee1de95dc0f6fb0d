"""What QGIS looks for in a plugin."""


def classFactory(iface: object) -> object:
    """Return the plugin."""
    from .plugin.main import CredibleMapsPlugin

    return CredibleMapsPlugin(iface)
