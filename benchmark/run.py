"""Run the benchmarks. Each prints its figures, and writes them to OUT/NAME.json."""

import argparse
import importlib
import json
import warnings
from pathlib import Path

from ipolicy_ros import IPolicyWarning

PARTS = "field paths heading scale cover memory control nodes cloud nav2 first_way".split()
PARTS += [
    "reeds_shepp",
    "smac",
    "following",
    "travel",
    "plumbing",
    "transcribed",
    "dynamics",
    "world",
    "barn",
    "campaign",
]
PARTS.append("fleet")  # It takes hours, so it runs only when named.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parser.add_argument("--maps", nargs="+", default=[], help="instead of the generated ones")
    parser.add_argument("--barn", help="an .npz of the BARN worlds, as in parts/barn.py")
    parser.add_argument("--drives", type=int, help="for the parts that drive")
    parser.add_argument("--first-seed", type=int, default=0, help="for campaign")
    parser.add_argument("--show", type=int, metavar="SEED", help="shrink and draw that case of it")
    parser.add_argument("--robots", type=int, nargs="+", help="the sizes, for fleet")
    parser.add_argument("--seconds", type=float, default=60, help="for memory")
    parser.add_argument("--out", type=Path, default=Path("out/benchmark"))
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    options.out.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", IPolicyWarning)
    usual = [part for part in PARTS if part != "fleet" and (part != "barn" or options.barn)]
    for name in options.parts or usual:
        print(f"\n{name}", flush=True)
        rows = []
        for row in importlib.import_module(f"parts.{name}").run(options):
            rows.append(row)
            shown = (f"{k} {v:.4g}" if isinstance(v, float) else f"{k} {v}" for k, v in row.items())
            print("  " + ", ".join(shown), flush=True)
        (options.out / f"{name}.json").write_text(json.dumps(rows, indent=2, default=str) + "\n")


if __name__ == "__main__":
    main()
