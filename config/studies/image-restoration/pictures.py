"""The images to restore, in grey levels from 0 to 255: the files in the folder images/ beside this one, or else two
samples."""

import warnings
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from cgsolvers import InputError

HERE = Path(__file__).parent
MOST_PIXELS = 2048 * 2048
SHORTEST_SIDE = 16
SAMPLE_SIDE = 512


def own_files() -> dict[str, Path]:
    """By the name that an image has in tables."""
    found = sorted(path for path in HERE.glob("images/[!.]*") if path.name.lower() not in ("thumbs.db", "desktop.ini"))
    stems = [path.stem.lower() for path in found]
    return {path.stem if stems.count(path.stem.lower()) == 1 else path.name: path for path in found}


def originals() -> dict[str, np.ndarray]:
    return {name: read(path) for name, path in own_files().items()} or {"hopper": hopper(), "shapes": shapes()}


def read(path: Path) -> np.ndarray:
    """Colour becomes its luminance, transparency white, and 16 bits become 8."""
    too_large = f"{path} has more than the limit of {MOST_PIXELS:,} pixels (2048 by 2048); scale it down or crop it"
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as image:  # this reads only the header
            if image.width * image.height > MOST_PIXELS:
                raise InputError(too_large)
            if min(image.size) < SHORTEST_SIDE:
                raise InputError(f"{path} is {image.width} by {image.height} pixels; a side needs {SHORTEST_SIDE}")
            if image.format != "MPO" and getattr(image, "n_frames", 1) > 1:  # a camera's MPO adds only previews
                raise InputError(f"{path} holds several images; save each as a file of its own")
            ImageOps.exif_transpose(image, in_place=True)
            return grey_levels(image, path)
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(too_large) from None
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(f"{path} cannot be read as an image, such as a PNG, JPEG, TIFF or BMP: {error}") from None


def grey_levels(image: Image.Image, path: Path) -> np.ndarray:
    if image.mode.startswith("I;16") or (image.mode, image.format) == ("I", "PPM"):
        return np.round(np.asarray(image) / 257).astype(np.uint8)
    if image.mode in ("I", "F"):
        raise InputError(f"{path} does not say which value is white; save it as a PNG with 8 or 16 bits")
    white = Image.new("RGBA", image.size, "white")
    return np.asarray(Image.alpha_composite(white, image.convert("RGBA")).convert("L"))


def hopper() -> np.ndarray:
    """The US Navy's portrait of Grace Hopper, which is in the public domain and comes with Matplotlib."""
    import matplotlib

    return read(Path(matplotlib.get_data_path(), "sample_data", "grace_hopper.jpg"))[:SAMPLE_SIDE, :SAMPLE_SIDE]


def shapes() -> np.ndarray:
    """Sharp edges on a smooth slope, and rings that grow finer."""
    y, x = np.mgrid[:SAMPLE_SIDE, :SAMPLE_SIDE] / SAMPLE_SIDE
    image = 70 + 60 * x + 40 * y
    image[np.hypot(x - 0.28, y - 0.28) < 0.18] = 225
    image[abs(x - 0.73) + abs(y - 0.27) < 0.2] = 30
    image[(abs(x - 0.25) < 0.17) & (abs(y - 0.74) < 0.17) & (np.sin(90 * x) > 0)] = 200
    radius = np.hypot(x - 0.72, y - 0.73)
    image = np.where(radius < 0.21, 128 + 90 * np.cos(600 * radius**2), image)
    return np.round(image).astype(np.uint8)
