"""The links of one subcase, on one rank: those of the clusters whose nodes it holds."""

from collections.abc import Callable

import numpy as np

from pexp.arrays import Floats, Integers
from pexp.constraints.links import EQUATION, MEMORY, PORT, TERM, Surroundings, System, enforce
from pexp.model.links import FIBRE, LINEAR, ROD, Links
from pexp.model.steps import MOTION_KINDS
from pexp.simd.totals import adder
from pexp.solver.body import Body
from pexp.solver.energy import EnergyBalance
from pexp.solver.rigid_bodies import RigidBodies
from pexp.solver.subcase import Subcase


class Linkage:
    """`equation_ids` and `port_ids` name the equations and the ports on any partition."""

    def __init__(self, links: Links, subcase: Subcase, body: Body, rigid: RigidBodies | None) -> None:
        order = np.lexsort((links.equations, links.clusters))
        links = Links(*(column[order] for column in vars(links).values()))
        firsts = np.flatnonzero(np.diff(links.equations, prepend=-1))
        self._links, self._body, self._firsts, self.equation_ids = links, body, firsts, links.equations[firsts]
        equations, terms = np.zeros(len(firsts), EQUATION), np.zeros(len(links.nodes), TERM)
        for name, column in {
            "mass": links.masses,
            "weighs": links.weighs,
            "value": links.values,
            "kind": links.kinds,
            "motion": links.motions,
        }.items():
            equations[name] = column[firsts]
        equations["factor"] = (links.amplitudes * len(MOTION_KINDS) + links.motions)[firsts]
        equations["first"], equations["end"] = firsts, np.append(firsts[1:], len(terms))
        terms["vector"], terms["node"], terms["body"] = links.vectors, links.nodes, body.body_of[links.nodes]

        ports, entries, port_clusters = self._connect(terms, subcase, rigid)
        owners = np.repeat(np.arange(len(firsts)), equations["end"] - firsts)[entries // 3]
        clusters = np.append(np.unique(links.clusters), links.clusters.max(initial=0) + 1)
        starts = np.searchsorted(links.clusters[firsts], clusters)
        table = np.stack(
            [starts, np.searchsorted(port_clusters, clusters), np.append(0, np.cumsum(np.diff(starts) ** 2))], axis=1
        )
        self.memory, self.driven = np.zeros(len(firsts), MEMORY), np.zeros((len(ports), 8))
        now, ahead, solution, impulses = *np.zeros((2, len(terms), 3, 3)), *np.zeros((2, len(firsts)))
        system = System(
            terms,
            equations,
            self.memory,
            ports,
            entries,
            owners,
            table,
            now,
            ahead,
            np.zeros(table[-1, 2]),
            solution,
            impulses,
            self.driven,
        )
        centres, spins = (rigid.centres, rigid.spin_impulses) if rigid else (body.nodes, np.zeros((0, 4)))
        factors = subcase.amplitudes.motion_factors.reshape(-1)
        self.enforce = enforce.bind(
            system, Surroundings(body.nodes, centres, spins, factors, body.integrators[0].gravity, body.damping)
        )
        self._equations = equations
        self._ports, self._supported = ports, np.flatnonzero(links.motions[firsts] >= 0)
        self._start_from_the_nodes(self._supported)

    def _connect(
        self, terms: np.ndarray, subcase: Subcase, rigid: RigidBodies | None
    ) -> tuple[np.ndarray, Integers, Integers]:
        """The ports, cluster by cluster in an order that every rank shares; their entries; and their clusters."""
        links, body, nodes, owners = self._links, self._body, self._links.nodes, terms["body"]
        is_member, turns_with_body = owners >= 0, body.turns_rigidly[nodes]
        sources = np.stack([2 * is_member, np.full(len(nodes), 3), 1 + 2 * turns_with_body], axis=1)
        indices = np.stack(
            [np.where(is_member, owners, nodes), owners, np.where(turns_with_body, owners, nodes)], axis=1
        )
        has_spin = (links.vectors[:, 3:] != 0).any(axis=1) | (
            ~np.isin(links.kinds, (LINEAR, ROD, FIBRE)) & (nodes < body.nodes.rotation.count)
        )
        entries = np.flatnonzero(np.stack([np.ones(len(nodes), bool), is_member, has_spin], axis=1))
        source, index = sources.ravel()[entries], indices.ravel()[entries]
        ids = 4 * np.where(source < 2, body.node_rows[np.where(source < 2, index, 0)], index).astype(np.int64) + source
        order = np.lexsort((entries, ids, links.clusters[entries // 3]))
        entries, source, index, ids = entries[order], source[order], index[order], ids[order]
        is_first = np.diff(ids, prepend=-1) != 0
        ports, numbers = np.zeros(is_first.sum(), PORT), np.full(3 * len(nodes), -1)
        numbers[entries], self.port_ids = np.cumsum(is_first) - 1, ids[is_first]
        terms["ports"] = numbers.reshape(-1, 3)
        ports["source"], ports["index"], ports["first"] = source[is_first], index[is_first], np.flatnonzero(is_first)
        ports["end"] = np.append(ports["first"][1:], len(entries))
        for kind, prescribed in [*enumerate(subcase.prescribed), *enumerate(rigid.prescribed if rigid else (), 2)]:
            ports["free"][ports["source"] == kind] = prescribed.free_projectors(ports["index"][ports["source"] == kind])
        if rigid:
            ports["inertia"][ports["source"] == 3] = rigid.tumbling.read("inertia")[
                ports["index"][ports["source"] == 3]
            ]
        return ports, entries, links.clusters[entries[is_first] // 3]

    def _start_from_the_nodes(self, supported: Integers) -> None:
        terms, freedoms = self._firsts[supported], (self._body.nodes.translation, self._body.nodes.rotation)
        for name, field in {"travel": "displacement", "rate": "velocity"}.items():
            values = np.hstack([getattr(each, field)[self._links.nodes[terms], :3] for each in freedoms])
            self.memory[name][supported] = (values * self._links.vectors[terms]).sum(axis=1)

    def weigh_fibres(self, masses: Floats) -> None:
        """From the mass of the fibre that starts at each node."""
        fibres = self._equations["kind"] == FIBRE
        self._equations["mass"][fibres] = masses[self._links.nodes[self._firsts[fibres]]]

    def energy_sources(self, energy: EnergyBalance) -> list[Callable[[], None]]:
        """The work, which belongs to the subcase; a rank counts the equations whose first node it owns."""
        counted, ports = self._body.owned[self._links.nodes[self._firsts]], self._ports
        of_nodes = ports["source"] < 2
        owned = np.where(of_nodes, self._body.owned[ports["index"] * of_nodes], self._body.communicator.is_root) & (
            ports["source"] < 3
        )
        columns = {"external": "work", "damping": "damping_energy"}
        sources = [adder(energy.total(term), self.memory[name], counted) for term, name in columns.items()]
        return [*sources, adder(energy.total("external"), self.driven[:, 3], owned)]

    def kinetic_source(self, energy: EnergyBalance) -> Callable[[], None]:
        return adder(
            energy.total("kinetic"), self.memory["kinetic_energy"], self._body.owned[self._links.nodes[self._firsts]]
        )

    def reactions(self, rotational: bool) -> Floats:
        """(nodes, 3): of the supports that stand on rigid bodies' grids."""
        terms, values = self._firsts[self._supported], np.zeros((len(self._body.owned), 3))
        vectors = self._links.vectors[terms, 3 * rotational : 3 * rotational + 3]
        np.add.at(values, self._links.nodes[terms], self.memory["force"][self._supported, None] * vectors)
        return values
