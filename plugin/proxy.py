"""QGIS's proxy, as pip and uv read it."""

from __future__ import annotations

from urllib.parse import quote, urlsplit

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtNetwork import QNetworkProxy

_HTTP = (QNetworkProxy.ProxyType.HttpProxy, QNetworkProxy.ProxyType.HttpCachingProxy)


def proxy_variables() -> dict[str, str]:
    """Return the HTTP proxy of Settings ▸ Options ▸ Network as environment variables, if any."""
    network = QgsNetworkAccessManager.instance()
    proxy = network.fallbackProxy()
    if proxy.type() not in _HTTP or not proxy.hostName():
        return {}
    user, password = (quote(text, safe="") for text in (proxy.user(), proxy.password()))
    login = f"{user}:{password}@" if user else ""
    address = f"http://{login}{proxy.hostName()}:{proxy.port()}"
    variables = {"HTTP_PROXY": address, "HTTPS_PROXY": address}
    direct = [urlsplit(url).hostname or url for url in network.noProxyList() if url]
    if direct:
        variables["NO_PROXY"] = ",".join(direct)
    # Where the environment has both spellings, pip takes the small one and uv the capital one.
    return {**variables, **{name.lower(): value for name, value in variables.items()}}
