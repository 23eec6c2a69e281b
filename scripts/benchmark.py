"""Costs, as multiples of a yardstick that is timed in the same run: python scripts/benchmark.py [NAME ...]

The yardstick is a bare plastic brick and its nodes (`yardstick/brick.py 50 300`). Runs and yardsticks take
turns, and the least of each counts, because a shared machine only ever adds time. Bytes are those that the loop
holds beyond what it does for a model of 32 elements.
"""

import argparse
import functools
import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import models
import solid_problems


def bricks(form: str) -> str:
    return models.block(50).replace("BEGIN BULK", f"BEGIN BULK\nPARAM,HEXFORM,{form}")


def shells(form: str, size: int = 300, bending: str = "1") -> str:
    text = models.plate(size, 3e-4).replace("BEGIN BULK", f"BEGIN BULK\nPARAM,QUADFORM,{form}")
    if bending != "1":  # elastic, or a blank MID2 would give a shell
        text = re.sub(r"MATS1.*\n", "", re.sub(r"PSHELL.*", f"PSHELL,1,1,2.,{bending}", text))
    return text


def in_triangles(text: str) -> str:
    def split(found: re.Match) -> str:
        id, part, a, b, c, d = found[1].split()
        return f"CTRIA3,{id},{part},{a},{b},{c}\nCTRIA3,{int(id) + 10**7},{part},{a},{c},{d}"

    return re.sub(r"CQUAD4(.*)", split, text)


MODELS: dict[str, Callable[[], str]] = {
    "block": lambda: models.block(50),
    **{f"block-{form}": functools.partial(bricks, form) for form in ("UNIFORM", "FULL")},
    "plate": lambda: shells("PHYSICAL"),
    **{f"plate-{form}": lambda form=form: shells(form) for form in ("BT", "BWC", "UNIFORM", "FULL")},
    "triangles": lambda: in_triangles(shells("PHYSICAL", 200)),
    "membrane": lambda: shells("PHYSICAL", bending=""),
    "plane-strain": lambda: shells("PHYSICAL", bending="-1"),
    "tube": lambda: models.tube(20),
    "million": lambda: models.block(100, 7.5e-6),
    "small": lambda: solid_problems.beam(1e4, duration=0.3, frames=1).replace("XYPLOT", "$"),
}


def yardstick() -> float:
    program = [sys.executable, "brick.py", "50", "300"]
    printed = subprocess.check_output(program, cwd=Path(__file__).parent / "yardstick", text=True)
    return sum(map(float, re.findall(r"(?:force|nodes) ([\d.]+)", printed)))


def run(deck: Path, ranks: int) -> dict:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "pexp", deck, "-n", str(ranks)], check=True, stdout=subprocess.DEVNULL)
    return json.loads(deck.with_suffix(".summary.json").read_text()) | {"wall": time.perf_counter() - start}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"out of {', '.join(MODELS)}; by default all")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--ranks", type=int, default=1)
    options = parser.parse_args()
    columns = "Model|Elements|Increments|First step|ns|Yardsticks|Bytes|Loop (s)|Set-up (s)|Wall (s)|Contact"
    print(f"| {columns.replace('|', ' | ')} |\n" + "|---" * 11 + "|")
    for name in options.names or MODELS:
        with tempfile.TemporaryDirectory() as folder:
            deck = Path(folder) / "model.nas"
            deck.write_text(MODELS["small"]())
            idle = min(sum(run(deck, options.ranks)["loop_memory_bytes"]) for _ in range(2))
            deck.write_text(MODELS[name]())
            runs, yardsticks = zip(
                *((run(deck, options.ranks), yardstick()) for _ in range(options.repeats)), strict=True
            )
        best = min(runs, key=lambda summary: summary["seconds"]["loop"])
        seconds, elements = best["seconds"], best["elements"]
        cost = 1e9 * seconds["loop"] / (elements * best["increments"])
        cells = [name, elements, best["increments"], f"{best['initial_time_step']:.3e}", f"{cost:.0f}"]
        cells += [
            f"{cost / min(yardsticks):.2f}",
            (min(sum(run["loop_memory_bytes"]) for run in runs) - idle) // elements,
        ]
        cells += [f"{seconds['loop']:.2f}", f"{seconds['setup']:.1f}", f"{min(run['wall'] for run in runs):.1f}"]
        print("| " + " | ".join(map(str, cells)) + f" | {seconds['contact'] / seconds['loop']:.0%} |", flush=True)


if __name__ == "__main__":
    main()
