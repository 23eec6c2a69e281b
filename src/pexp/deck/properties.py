"""PSOLID and PSHELL, with OptiStruct's EXPLICIT line and HOURGLS, and which of them MATR1 makes rigid."""

from typing import NamedTuple

from pexp.deck.definitions import MISSING, Definitions
from pexp.deck.materials import Materials
from pexp.deck.parameters import BRICKS, QUADRILATERALS, Parameters, read_points
from pexp.deck.text.bulk import Bulk
from pexp.deck.text.entry import Entry
from pexp.model.parts import Part

# An offset may be a word, for the surface on which the grids lie. Until the thickness is known it is infinite.
OFFSET_WORDS = {"TOP": -float("inf"), "BOTTOM": float("inf")}
_BRICK_NAMES = {name: name for name in BRICKS} | {"URI": "UNIFORM"}
_QUADRILATERAL_NAMES = {name: name for name in QUADRILATERALS} | {"1": "BT", "2": "BWC"}


class Property(NamedTuple):
    """A part, and the values that its elements take unless they have their own."""

    part: Part
    thickness: float = 0.0
    offset: float = 0.0


class Properties(Definitions[Property]):
    def __init__(self, bulk: Bulk, parameters: Parameters, materials: Materials) -> None:
        super().__init__(bulk, "property", dict.fromkeys(("PSOLID", "PLSOLID", "PSHELL"), self._read))
        self._parameters, self._materials = parameters, materials
        self._hourglass = Definitions(bulk, "HOURGLS", {"HOURGLS": _read_hourglass})
        self._viscosity = Definitions(
            bulk, "BULKVIS", {"BULKVIS": lambda e: (e.real("B1", None, 0.0), e.real("B2", None, 0.0))}
        )
        for id in self._viscosity.entries.keys() - self.entries.keys():
            self._viscosity.entries[id].report("PID", MISSING, "property", id)
        self._rigid: dict[tuple[str, int], Entry] = {}
        for entry in bulk.entries("MATR1"):
            with entry:
                if entry.id() not in materials.entries and entry.id() not in self.entries:
                    entry.fail("MID", MISSING, "material or property", entry.id())
                if (
                    self._rigid.setdefault(
                        ("material" if entry.id() in materials.entries else "part", entry.id()), entry
                    )
                    is not entry
                ):
                    entry.fail("MID", "there is already such an entry. Keep one.")

    def rigid_entry(self, part: Part) -> Entry:
        return self._rigid.get(("material", part.material)) or self._rigid["part", part.id]

    def _read(self, entry: Entry) -> Property:
        found = self._shell(entry) if entry.name == "PSHELL" else self._solid(entry)
        found.part.rigid = ("material", found.part.material) in self._rigid or ("part", found.part.id) in self._rigid
        given = self._viscosity.at(entry, 0) if found.part.id in self._viscosity.entries else (None, None)
        for option, name, value in zip(
            ("linear_viscosity", "quadratic_viscosity"), ("BULKLIN", "BULKQUAD"), given, strict=True
        ):
            if (chosen := self._parameters[name] if value is None else value) is not None:
                found.part.options[option] = chosen
        return found

    def _solid(self, entry: Entry) -> Property:
        part = Part(entry.id(), "solid", self._materials.at(entry, "MID").id, self._parameters["HEXFORM"])
        line = _explicit_line(entry, 7)
        if entry.name == "PSOLID":
            entry.choice("FCTN", ("SMECH",), "SMECH")
            entry.skip("the material is isotropic, and results are in the basic system", "CORDM", "STRESS")
            entry.skip("PARAM HEXFORM chooses the integration", "IN", "ISOP")
        if line and not any(entry.fields[line + 1 : line + 5]):
            line += 4
        self._choose_formulation(entry, part, line, _BRICK_NAMES)
        return Property(part)

    def _shell(self, entry: Entry) -> Property:
        line = _explicit_line(entry, 13)
        standard = entry.without(range(line or len(entry), len(entry)))
        material = self._materials.at(standard, "MID1")
        bending = standard.integer("MID2", 0, least=-1)
        kind = "plane_strain" if bending < 0 else "shell" if bending or material.law != "elastic" else "membrane"
        if kind == "shell" and not bending:
            standard.note("MID2", "it is blank but the material is nonlinear, so this is a shell, not a membrane.")
        for field in ("MID2", "MID3"):
            if standard.integer(field, 0) > 0 and standard.id(field) != material.id:
                other = self._materials.at(standard, field)
                if (other.law, other.constants) != (material.law, material.constants) or other.curves:
                    standard.fail(field, "a section has one material. Give that of MID1, {}.", material.id)
        if kind == "shell" and not standard.integer("MID3", 0):
            standard.note("MID3", "it is blank, but the shell is flexible in shear; in standard Nastran it is not.")
        standard.refuse("Offset the elements with ZOFFS.", "MID4")
        standard.skip("stresses are given at the top, middle and bottom", "Z1", "Z2")
        standard.skip("the material is isotropic", "THETA")

        part = Part(entry.id(), kind, material.id, self._parameters["QUADFORM"])
        part.options["mass_per_area"] = standard.real("NSM", 0.0, least=0.0) * self._parameters["WTMASS"]
        for option, field in {"bending_ratio": "12I/T3", "shear_ratio": "TS/T"}.items():
            if kind == "shell" and standard.real(field, 0.0):
                part.options[option] = standard.positive(field)
        if points := read_points(entry, line + 3) if line and entry.text(line + 3) else self._parameters["NIP"]:
            part.options["points"] = points
        part.options["lobatto"] = int(self._parameters["NIPRULE"] == "LOBATTO")
        self._choose_formulation(entry, part, line, _QUADRILATERAL_NAMES)
        offset = OFFSET_WORDS.get(standard.text("ZOFFS")) or standard.real("ZOFFS", 0.0)
        return Property(part, standard.positive("T", 0.0), offset)

    def _choose_formulation(self, entry: Entry, part: Part, line: int, names: dict[str, str]) -> None:
        if line and entry.text(line + 1):
            part.formulation = names[entry.choice(line + 1, list(names))]
        chooser, field = (entry, line + 2) if line and entry.text(line + 2) else (self._parameters["HOURGLS"], 1)
        if chooser:
            part.options |= self._hourglass.at(chooser, field)
            if part.kind != "solid" and part.formulation in ("", "PHYSICAL", "FULL"):
                chooser.note(field, "PHYSICAL and FULL quadrilaterals need no hourglass factor, and do not use it.")


def _explicit_line(entry: Entry, standard_fields: int) -> int:
    """The place of the word EXPLICIT, or 0."""
    line = next((place for place in range(8, len(entry), 8) if entry.text(place) == "EXPLICIT"), 0)
    for place in entry.filled(standard_fields):
        if not line or not line <= place < line + 8:
            entry.refuse("The only further line that is read starts with EXPLICIT.", place)
    return line


def _read_hourglass(entry: Entry) -> dict[str, float]:
    if entry.choice("HGTYP", ("1", "2"), "2") == "1":
        return {"hourglass_stiffness": 0.0, "hourglass_viscosity": entry.real("HGFAC", 0.1, least=0.0)}
    return {"hourglass_stiffness": entry.real("HGFAC", 0.05, least=0.0), "hourglass_viscosity": 0.0}
