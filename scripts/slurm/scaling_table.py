"""The table of a scaling study: python scaling_table.py FOLDER"""

import json
import sys
from pathlib import Path

summaries = [json.loads(path.read_text()) for path in Path(sys.argv[1]).glob("*/*.summary.json")]
summaries.sort(key=lambda summary: summary["ranks"])
print("| Ranks | Elements a rank | Loop (s) | Waiting | Efficiency |\n|---|---|---|---|---|")
for summary in summaries:
    ranks, loop = summary["ranks"], summary["seconds"]["loop"]
    efficiency = summaries[0]["ranks"] * summaries[0]["seconds"]["loop"] / (ranks * loop)
    waiting = sum(summary["wait_seconds"]) / (ranks * loop)
    print(f"| {ranks} | {summary['elements'] // ranks} | {loop:.3g} | {waiting:.0%} | {efficiency:.0%} |")
