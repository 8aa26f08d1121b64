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
    extras = ("--edf", "--fhir", "--clouds", "--meshes", "--magnify", "--scene")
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


@pytest.fixture
def spirometer(tmp_path):
    """Writes a table of volume with one breath of each size, at 15 a minute."""
    import numpy as np

    def write(sizes_ml, name="trace.csv"):
        times_s = np.arange(0, 4 * len(sizes_ml), 0.1)
        filled = (1 - np.cos(np.interp(times_s % 4, [0, 1.5, 4], [0, np.pi, 2 * np.pi]))) / 2
        table = np.column_stack([times_s, np.repeat(sizes_ml, 40) * filled])
        (tmp_path / name).parent.mkdir(exist_ok=True)
        np.savetxt(tmp_path / name, table, "%.2f", ",", header="time_s,volume_ml", comments="")
        return tmp_path / name

    return write


@pytest.fixture
def run(capsys):
    """Runs a command in this process, which is quicker, and gives all that it printed."""
    from respicam_cli.main import main

    def run(*words, status=0):
        assert main([*map(str, words)]) == status
        return "".join(capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def scored_night(tmp_path_factory):
    """25 minutes of a child's bands from 21:50: the table, its true episodes, and the results."""
    from respicam_bench.night import BANDS, simulated_night
    from respicam_study.analysis.job import analyze
    from respicam_study.analysis.options import job_for

    folder = tmp_path_factory.mktemp("scored")
    table, truth = simulated_night(3, "5y", 1500).save(folder)
    (folder / "out.csv").write_text("start_s,end_s,reason\n20,50,<b>feeding\n")
    options = {"age": "5y", "start_time": "2025-03-01T21:50+01:00", "exclude": folder / "out.csv"}
    analyze(job_for(table, folder / "results", BANDS | options))
    return table, truth, folder / "results"
