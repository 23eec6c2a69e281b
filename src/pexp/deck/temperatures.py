"""TEMP and TEMPD."""

import numpy as np

from pexp.arrays import Floats
from pexp.deck.case_control import Subcase
from pexp.deck.definitions import Sets
from pexp.deck.elements import Elements
from pexp.deck.grids import Grids
from pexp.deck.properties import Properties
from pexp.deck.text.bulk import Bulk
from pexp.deck.text.entry import Entry, Field
from pexp.model.steps import Temperatures


class TemperatureSets:
    """`start` is None unless a set has been selected."""

    def __init__(
        self, bulk: Bulk, subcases: list[Subcase], grids: Grids, elements: Elements, properties: Properties
    ) -> None:
        self.sets, self._grids, self._elements, self._properties = (
            Sets(bulk, "temperature", "TEMP", "TEMPD"),
            grids,
            elements,
            properties,
        )
        self._nodes = np.arange(len(grids), dtype=np.int32)
        self.start: Temperatures | None = None
        for entry in bulk.entries("TEMPD"):
            with entry:
                for place in entry.groups(2, 2):
                    self.sets.add(entry.id(place), entry)
        commands = [each.selections.get("TEMPINIT") or each.selections.get("TEMPMAT") for each in subcases]
        for command in filter(None, commands):
            with command:
                if commands[0] is None or command.fields != commands[0].fields:
                    command.fail(
                        None, "a run starts only once. Select the initial temperatures above the first subcase."
                    )
        if commands[0]:
            with commands[0] as command:
                self.start = Temperatures(self._nodes, self._values(command, 0, None))

    def rise(self, referrer: Entry, field: Field, scale: float, amplitude: int) -> Temperatures:
        self.start = self.start or Temperatures(self._nodes, self._references(referrer))
        return Temperatures(
            self._nodes, scale * (self._values(referrer, field, self.start.values) - self.start.values), amplitude
        )

    def _values(self, referrer: Entry, field: Field, others: Floats | None) -> Floats:
        values, defaults, id = np.full(len(self._nodes), np.nan), set(), referrer.id(field)
        for entry in self.sets.at(referrer, field):
            with entry:
                if entry.name == "TEMPD":
                    defaults |= {entry.real(place + 1) for place in entry.groups(0, 2) if entry.id(place) == id}
                    if len(defaults) > 1:
                        entry.fail(None, "set {} has two default temperatures. Keep one.", id)
                for place in entry.groups(1, 2) if entry.name == "TEMP" else ():
                    node = self._grids.index.at(entry, place)
                    if values[node] == values[node] != entry.real(place + 1):
                        entry.fail(place, "the set gives this grid two temperatures. Keep one.")
                    values[node] = entry.real(place + 1)
        if not defaults and np.isnan(values[self._elements.nodes_of_parts(list(self._elements.parts))]).any():
            referrer.warn(field, "the set leaves out some grids, which stay at their first temperature. Add a TEMPD.")
            others = self._references(referrer) if others is None else others
        return np.where(np.isnan(values), defaults.pop() if defaults else 0.0 if others is None else others, values)

    def _references(self, referrer: Entry) -> Floats:
        """With no initial temperatures, each part starts at its own TREF."""
        values = np.full(len(self._nodes), np.nan)
        for part in (part for part in self._elements.parts.values() if part.material and not part.rigid):
            own = self._properties.material_of(part).constants.get("reference_temperature", 0.0)
            own, nodes = part.options.get("reference_temperature", own), self._elements.nodes_of_parts([part.id])
            if (abs(values[nodes] - own) > 0.0).any():
                referrer.fail(
                    None, "part {} shares grids with one of another TREF. Give TEMPERATURE(INITIAL).", part.id
                )
            values[nodes] = own
        return np.nan_to_num(values)
