"""The chains, clutter filters and detectors by name. A new one takes one new file, and one line here.

Each entry names a module of this package and an object in it, which is imported when it is first used.
A name with a colon is a function of the user's.
"""

from importlib import import_module
from typing import Any

CHAINS = {
    "sdap": "chains.sdap:sdap_chain",
    "bistatic": "chains.bistatic:bistatic_chain",
    "maritime": "chains.maritime:maritime_chain",
}
"""Each is a `chains.protocol.Chain`."""
SUPPRESSIONS = {
    "sdap": "suppression.methods:Sdap",
    "virtual-sdap": "suppression.methods:VirtualSdap",
    "stap": "suppression.methods:Stap",
    "dpca": "suppression.methods:Dpca",
}
"""Each is a subclass of `suppression.methods.Suppression`."""
DETECTORS = {
    "amf": "detection.detectors:amf_detector",
    "glrt": "detection.detectors:glrt_detector",
    "gsv-glrt": "detection.detectors:gsv_glrt_detector",
    "ca-cfar": "detection.detectors:ca_cfar_detector",
    "os-cfar": "detection.detectors:os_cfar_detector",
    "histogram-cfar": "detection.detectors:histogram_detector",
}
"""Each is a `detection.detectors.Detector`."""


def method(table: dict[str, str], name: str) -> Any:
    if ":" in name:
        own = import_module("cogradar.processing.own_methods")
        return (own.own_detector if table is DETECTORS else own.own_suppression)(name)
    module, _, attribute = table[name].partition(":")
    return getattr(import_module(f"cogradar.processing.{module}"), attribute)
