"""MAT1 with MATS1, and the plies' MAT2 and MAT8."""

import numpy as np

from pexp.deck.definitions import Definitions, refuse_entry, unsupported_entries
from pexp.deck.parameters import Parameters
from pexp.deck.tables import read_curve
from pexp.deck.text.bulk import Bulk
from pexp.deck.text.entry import Entry
from pexp.model.parts import Curve, Material


class Materials(Definitions[Material]):
    def __init__(self, bulk: Bulk, parameters: Parameters) -> None:
        super().__init__(bulk, "material", {"MAT1": self._isotropic, "MAT2": self._sheet, "MAT8": self._sheet})
        self._parameters = parameters
        self._tables = Definitions(bulk, "stress table", {"TABLES1": lambda entry: (entry, read_curve(entry))})
        self._options: dict[int, dict[str, Entry]] = {}
        for entry in (*bulk.entries(*_OPTIONS), *unsupported_entries(bulk, "material option")):
            with entry:
                if entry.id() not in self.entries:
                    self.at(entry, "MID" if entry.name in _OPTIONS else 0)
                if self._options.setdefault(entry.id(), {}).setdefault(entry.name, entry).fields != entry.fields:
                    entry.fail(0, "the material already has such an entry. Keep one.")

    def _isotropic(self, entry: Entry) -> Material:
        young, poisson = _elastic_constants(entry)
        entry.skip("there are no temperatures", "A", "TREF")
        entry.skip("stress limits serve only for margins of safety", "ST", "SC", "SS", "MCSID")
        return self._complete(entry, "elastic", {"young": young, "poisson": poisson})

    def _sheet(self, entry: Entry) -> Material:
        if entry.name == "MAT2":
            constants = {f"q{pair}": entry.real(f"G{pair}", 0.0) for pair in (11, 12, 13, 22, 23, 33)}
            across = [constants["q33"]]
        else:
            first, second, poisson = entry.positive("E1"), entry.positive("E2"), entry.real("NU12", 0.0)
            factor = 1.0 / (1.0 - poisson * poisson * second / first or -1.0)
            constants = {
                "q11": factor * first,
                "q12": factor * poisson * second,
                "q22": factor * second,
                "q13": 0.0,
                "q23": 0.0,
                "q33": entry.positive("G12"),
            }
            across = [entry.real(field, 0.0, least=0.0) or constants["q33"] for field in ("G1Z", "G2Z")]
            if across[0] != across[1]:
                entry.note("G2Z", "the ply takes the harmonic mean of G1Z and G2Z in both directions.")
        if (
            np.linalg.eigvalsh([[constants[f"q{min(i, j)}{max(i, j)}"] for j in (1, 2, 3)] for i in (1, 2, 3)])[0]
            <= 0.0
        ):
            entry.fail(None, "its stiffness is not positive. Check the constants.")
        entry.skip(
            "plies are elastic, with no temperatures and no failure", *set(entry.filled(8)) - {entry.place("GE")}
        )
        return self._complete(
            entry, "anisotropic_sheet", constants | {"transverse_shear": len(across) / sum(1 / each for each in across)}
        )

    def _complete(self, entry: Entry, law: str, constants: dict[str, float]) -> Material:
        density = entry.positive("RHO", None) or entry.fail("RHO", "an explicit solution needs the density. Give it.")
        if not self._parameters["W4"]:
            entry.skip("structural damping needs PARAM W4", "GE")
        elif entry.real("GE", 0.0, least=0.0):
            constants["stiffness_damping"] = entry.real("GE") / self._parameters["W4"]
        material = Material(entry.id(), law, density * self._parameters["WTMASS"], constants)
        for name, option in self._options.get(material.id, {}).items():
            _OPTIONS[name](self, option, material) if name in _OPTIONS and law == "elastic" else refuse_entry(option)
        return material

    def _make_plastic(self, entry: Entry, material: Material) -> None:
        entry.choice("TYPE", ("PLASTIC",), "PLASTIC")
        entry.choice("YF", ("1",), "1")
        entry.choice("HR", ("1",), "1")
        entry.skip("von Mises plasticity does not use it", "LIMIT2", "DILATION", "YTYPE")
        if entry.integer("TID", 0):
            entry.refuse("Give either a table or a slope, not both.", "H")
            curve = _hardening_curve(*self._tables.at(entry, "TID"), material.constants["young"])
            if abs(entry.real("LIMIT1", 0.0) / curve.y[0] - 1.0) > 0.01 and entry.real("LIMIT1", 0.0):
                entry.warn("LIMIT1", "it is not used: the table yields at {:g}. Make the two agree.", curve.y[0])
            material.law, material.curves["yield_stress"] = "von_mises_tabulated", curve
        else:
            if entry.real("H", 0.0) < -0.5 * material.constants["young"]:
                entry.fail("H", "the material softens faster than it can unload. Give a slope above -E/2.")
            material.law = "von_mises"
            material.constants |= {"yield_stress": entry.positive("LIMIT1"), "hardening": entry.real("H", 0.0)}


_OPTIONS = {"MATS1": Materials._make_plastic}


def _elastic_constants(entry: Entry) -> tuple[float, float]:
    young, shear = entry.real("E", 0.0, least=0.0), entry.real("G", 0.0, least=0.0)
    if not young and not shear:
        entry.fail("E", "the material has no stiffness. Give E or G.")
    if entry.text("NU"):
        poisson = entry.real("NU")
    elif young and shear:
        poisson = young / (2 * shear) - 1
    elif young:
        poisson = 0.0
        entry.warn("NU", "it is blank, and so is G. Poisson's ratio is taken as 0, and G as E/2.")
    else:
        entry.fail("E", "G alone does not define a material. Give E or NU too.")
    if not -1.0 < poisson < 0.5:
        entry.fail("NU", "Poisson's ratio is {:g}. It must lie between -1 and 0.5, and be neither.", poisson)
    if poisson < 0.0:
        entry.warn("NU", "Poisson's ratio is {:g}. Make sure that a negative one is meant.", poisson)
    if young and shear and abs(young / (2 * shear * (1 + poisson)) - 1) > 0.01:
        entry.warn("G", "E, G and NU disagree. G is taken as E / 2(1 + NU) = {:g}.", young / (2 + 2 * poisson))
    return young or 2 * shear * (1 + poisson), poisson


def _hardening_curve(entry: Entry, curve: Curve, young: float) -> Curve:
    """From stress against total strain, which starts at the origin and yields at its next point.

    A table of TYPE 2, or one that starts with a stress at no strain, is against the plastic strain already.
    """
    x, y = curve.x[curve.x >= 0.0], curve.y[curve.x >= 0.0]
    if entry.choice("TYPE", ("1", "2"), "") == "2" or (len(x) and x[0] == 0.0 < y[0] and not entry.text("TYPE")):
        entry.note(None, "read as stress against plastic strain.")
        plastic = x
    else:
        x, y = x[x > 0.0], y[x > 0.0]
        if len(x) and abs(y[0] / x[0] / young - 1.0) > 0.05:
            entry.warn(None, "its first slope is {:g}, but E is {:g}. E is used up to first yield.", y[0] / x[0], young)
        plastic = x - y / young
        elastic = np.flatnonzero(np.cumprod(abs(plastic) <= 1e-3 * x))
        x, y, plastic = (column[elastic[-1] if len(elastic) else 0 :] for column in (x, y, plastic))
        plastic = np.append(0.0, plastic[1:])[: len(x)]
    if not len(x) or plastic[0] != 0.0 or y[0] <= 0.0 or (y < 0.0).any():
        entry.fail(
            None, "it has no positive yield stress. Start at the origin, and give first yield as the next point."
        )
    if (np.diff(plastic) <= 0.0).any() or (np.diff(y) < -0.5 * young * np.diff(plastic)).any():
        entry.fail(
            None, "after first yield it is steeper than E = {:g} allows. Give stress against total strain.", young
        )
    if len(y) > 1 and y[-1] != y[-2]:
        entry.note(None, "past its last point the stress stays at {:g}; standard Nastran extrapolates.", y[-1])
    return Curve(plastic, y)
