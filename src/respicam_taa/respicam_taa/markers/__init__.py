"""Marker mode: three coloured stickers, on the nipples and the navel."""
