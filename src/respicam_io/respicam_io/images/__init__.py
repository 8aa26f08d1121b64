"""Reads depth pictures that lie in files of their own: a folder of PNGs, or an .npy stack."""
