"""Solve the experiments and write their page. Finished runs are reused."""

import argparse
from pathlib import Path

from experiments import bars, measured, overview, paths, remarks, tables
from experiments.pictures import draw_pictures
from validation.publishing import rendered

HERE = Path(__file__).parent
DOCS = HERE.parent / "docs"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments", description=__doc__)
    parser.add_argument("measured", type=Path, help="the folder of the measured curves and paths")
    folder = parser.parse_args().measured
    for file in (measured.CURVES | measured.PATHS).values():
        if not (folder / file).is_file():
            parser.error(f"{folder} has no {file}; see docs/experiments.md")

    page = rendered(
        HERE / "page.md.jinja", folder=folder, found=list(overview.comparisons(folder)),
        bars=bars, overview=overview, paths=paths, remarks=remarks, tables=tables,
    )  # fmt: skip
    draw_pictures(folder, DOCS / "images")
    (DOCS / "experiments.md").write_text(page)
    print(f"wrote {DOCS / 'experiments.md'}")


if __name__ == "__main__":
    main()
