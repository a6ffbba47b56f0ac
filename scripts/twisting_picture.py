"""The README's picture, from a finished run: python scripts/twisting_picture.py RESULT_FOLDER"""

import sys
from pathlib import Path

from PIL import Image

import dmodel

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "twisting_crack.png"
OPTIONS = ({"above": 0.6, "view": (50.0, 30.0)}, {"slice": "y=40"}, {"slice": "y=17"})


def main(folder: str) -> None:
    result, pictures = dmodel.open_result(folder), []
    for options in OPTIONS:
        result.plot_field("D_1", file=PICTURE, **options)
        pictures.append(Image.open(PICTURE).convert("RGB"))
    whole, upper, lower = pictures
    height = max(whole.height, upper.height + lower.height)
    page = Image.new("RGB", (whole.width + upper.width, height), "white")
    page.paste(whole, (0, 0))
    page.paste(upper, (whole.width, 0))
    page.paste(lower, (whole.width, upper.height))
    page.quantize(255, dither=Image.Dither.NONE).save(PICTURE, optimize=True)


if __name__ == "__main__":
    main(sys.argv[1])
