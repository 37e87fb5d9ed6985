"""Tell a picture that may hold part of a notice from a logo, by its size in pixels."""

from io import BytesIO

SIZEABLE = (350, 130)
STRIP = (300, 16)


def is_sizeable(width: float, height: float) -> bool:
    return width >= SIZEABLE[0] and height >= SIZEABLE[1]


def is_strip(width: float, height: float) -> bool:
    """A letterhead at the edge of a text, but within it perhaps a formula or a row of a table."""
    return width >= STRIP[0] and height >= STRIP[1]


def pixel_size(data: bytes) -> tuple[int, int] | None:
    from PIL import Image

    try:
        with Image.open(BytesIO(data)) as image:
            return image.size
    except (OSError, ValueError, Image.DecompressionBombError):
        return None
