import pytest


@pytest.fixture(scope="session")
def night(respicam, tmp_path_factory):
    """A simulated child with an apnoea and a lost stream: the bag, and all that analyze makes."""
    folder = tmp_path_factory.mktemp("a night")
    bag, out = folder / "bag", folder / "results"
    scene = (
        "--seconds",
        70,
        "--binning",
        4,
        "--fps",
        10,
        "--pause",
        "22:14",
        "--event",
        "gap:50:6",
    )
    respicam("simulate", "--out", bag, "--phase", 30, *scene)
    patient = ("--age", "5y", "--weight", 18, "--subject", "=<img src=x onerror=alert(1)>")
    extras = ("--edf", "--fhir", "--clouds", "--meshes", "--magnify")
    respicam("analyze", bag, "--out", out, *patient, *extras)
    return bag, out


@pytest.fixture
def belt(tmp_path):
    """Writes a belt's table, with breaths of 1.5 s in and 2.5 s out."""
    import numpy as np

    def write(name="belt.csv", seconds=40.0):
        times_s = np.arange(0, seconds, 0.1)
        signal = -np.cos(np.interp(times_s % 4, [0, 1.5, 4], [0, np.pi, 2 * np.pi]))
        table = np.column_stack([times_s, signal])
        np.savetxt(tmp_path / name, table, "%.4f", ",", header="time_s,belt", comments="")
        return tmp_path / name

    return write
