"""The translated model on disk: `.inp.xml`, the mesh in `.tsm.xml`, and the large arrays of both in `.tsm.h5`."""

import dataclasses
import uuid
from pathlib import Path
from typing import Any

import numpy as np
from lxml import etree

from pexp.errors import DeckError
from pexp.files import beside, open_hdf5, replacing
from pexp.model.model import Model
from pexp.model.tree import from_xml, parse_xml, to_xml, write_arrays

FORMAT_VERSION = 1
ENDING = ".inp.xml"


def write_model(model: Model, stem: Path) -> None:
    """The three files share a mark, by which a reader knows that they belong together."""
    arrays: list[np.ndarray] = []
    marks = {"format_version": str(FORMAT_VERSION), "translation": uuid.uuid4().hex}
    roots = {
        ".tsm.xml": to_xml(model.mesh, "mesh", arrays),
        ENDING: to_xml(dataclasses.replace(model, mesh=None), "model", arrays),  # type: ignore[arg-type]
    }
    with replacing(beside(stem, ".tsm.h5")) as draft, open_hdf5(draft, "w") as file:
        file.attrs.update(marks)
        write_arrays(file, arrays)
    for ending, root in roots.items():
        root.attrib.update(marks)
        with replacing(beside(stem, ending)) as draft:
            draft.write_bytes(etree.tostring(root, encoding="utf-8", xml_declaration=True, pretty_print=True))


def read_model(path: Path) -> Model:
    stem = path.with_name(path.name[: -len(ENDING)])
    try:
        roots = [_read_root(path), _read_root(beside(stem, ".tsm.xml"))]
        with open_hdf5(beside(stem, ".tsm.h5")) as file:
            if {root.get("translation") for root in roots} != {file.attrs["translation"]}:
                raise ValueError("its .tsm.xml and .tsm.h5 come from another translation")
            model, mesh = (from_xml(root, lambda name: file[name][()]) for root in roots)
        return dataclasses.replace(model, mesh=mesh)
    except (OSError, etree.XMLSyntaxError, KeyError, TypeError, ValueError, OverflowError) as error:
        raise DeckError(f"{path}: the translated model cannot be read ({error}). Translate the deck again.") from None


def _read_root(path: Path) -> Any:
    root = parse_xml(path.read_bytes())
    if int(root.attrib["format_version"]) > FORMAT_VERSION:
        raise DeckError(
            f"{path}: it was written by a later pexp, in format {root.get('format_version')}. Upgrade pexp."
        )
    return root
