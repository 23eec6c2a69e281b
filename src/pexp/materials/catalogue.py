"""Every material law. To be listed here is to run in every element, and to be put through the shared tests."""

from collections.abc import Callable

from pexp.materials.elastic import Elastic
from pexp.materials.law import Law
from pexp.materials.von_mises import VonMises
from pexp.model.parts import Material

LAWS: dict[str, Callable[[Material], Law]] = {
    "elastic": Elastic.from_material,
    "von_mises": VonMises.from_material,
    "von_mises_tabulated": VonMises.from_material,
}
